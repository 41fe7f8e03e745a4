// Painting on the stage, by pointer or keyboard, and moving about on it.
import { blank, byId, ring } from "./controls.js";
import { BRUSHES, wraps } from "./methods.js";
import { ARROWS, extend, pressureOf, trace } from "./strokes.js";

const PEN_ERASER = 5; // its button
const KEY_STEP = 16; // CSS pixels

export class Painter {
  tool = { brush: "redo", size: 0.16, soft: 0.8, amount: 1, erase: false, source: 0 };
  showsAll = false;
  waiting = []; // strokes that the picture does not show yet
  #stroke = null;
  #cursor = null;
  #drawn = [];
  #dragging = null; // what a drag moves: "view", or "light"
  #spaceHeld = false;

  constructor(holder, overlay, stage, store) {
    Object.assign(this, { holder, overlay, stage, store });
    holder.addEventListener("pointerdown", (event) => this.#down(event));
    holder.addEventListener("pointermove", (event) => this.#move(event));
    holder.addEventListener("pointerup", () => this.#finish());
    holder.addEventListener("pointercancel", () => this.#abandon());
    holder.addEventListener("pointerleave", () => { this.#cursor = null; this.draw(); });
    holder.addEventListener("contextmenu", (event) => event.preventDefault());
    holder.addEventListener("keydown", (event) => this.#key(event));
    holder.addEventListener("blur", () => { this.#spaceHeld = false; });
    holder.addEventListener("keyup", ({ key }) => {
      if (key === " ") this.#spaceHeld = false;
      if (key === "Shift") this.#finish();
    });
    holder.addEventListener("wheel", (event) => {
      event.preventDefault();
      stage.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.#at(event));
    }, { passive: false });
    stage.addEventListener("drawn", () => this.draw());
  }

  get #paints() { return ["single", "tiled"].includes(this.stage.mode); }

  #at({ clientX, clientY }) {
    const box = this.holder.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top];
  }

  #down(event) {
    if (event.target !== this.stage.canvas) return;
    this.holder.setPointerCapture(event.pointerId);
    this.#cursor = this.#at(event);
    const erasing = event.button === PEN_ERASER, aside = (event.button > 0 && !erasing) || this.#spaceHeld;
    this.#dragging = this.#paints ? aside && "view" : aside ? "light" : "view";
    if (!this.#dragging) this.#paint(pressureOf(event), erasing);
  }

  #move(event) {
    const before = this.#cursor, now = (this.#cursor = this.#at(event));
    if (this.#dragging && before) this.stage.drag(now[0] - before[0], now[1] - before[1], this.#dragging);
    else if (this.#stroke) this.#paint(pressureOf(event));
    else this.draw();
  }

  #key(event) {
    if (event.target !== this.holder) return;
    const step = ARROWS[event.key]?.map((n) => n * KEY_STEP);
    if (!step && ![" ", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    this.#spaceHeld ||= event.key === " ";
    if (event.key === "Escape") return this.#abandon();
    if (this.#spaceHeld || !this.#paints) return step && this.stage.drag(...step, !this.#paints && this.#spaceHeld ? "light" : "view");
    this.#cursor ??= [this.holder.clientWidth / 2, this.holder.clientHeight / 2];
    if (event.shiftKey || !step) this.#paint(1);
    if (!step) return this.#finish();
    this.#cursor = this.#cursor.map((n, k) => n + step[k]);
    if (event.shiftKey) this.#paint(1);
    this.draw();
  }

  #paint(pressure, erasing = false) {
    const { brush, size, soft, amount, erase, source } = this.tool, kind = BRUSHES[brush];
    const value = (erase || erasing) && kind.erases ? 0 : kind.amount ? amount : 1;
    this.#stroke ??= { brush, source, value, size, soft: kind.soft ? soft : 0, points: [] };
    extend(this.#stroke, ...this.stage.locate(...this.#cursor), pressure);
    this.draw();
  }

  #abandon() {
    this.#stroke = null;
    this.#finish();
  }

  #finish() {
    const stroke = this.#stroke;
    this.#stroke = null;
    this.#dragging = null;
    if (stroke) {
      this.waiting.push(stroke);
      this.store.paint(stroke);
    }
    this.draw();
  }

  draw() {
    const { overlay, stage, tool, holder } = this, kind = BRUSHES[tool.brush], [left, top, width, height] = stage.place;
    holder.classList.toggle("moving", !this.#paints);
    ring("ring", this.#paints && this.store.project.sources.length && this.#cursor, kind.line ? 10 : tool.size * width);
    byId("ring").classList.toggle("erasing", Boolean(tool.erase && kind.erases));
    const strokes = this.showsAll ? this.store.project.strokes.filter(({ brush }) => brush === tool.brush) : this.waiting;
    const marks = this.#paints ? [...strokes, ...(this.#stroke ? [this.#stroke] : [])] : [];
    const look = [marks.length, marks.at(-1)?.points, marks.at(-1)?.points.length, this.showsAll, kind, stage.mode, ...stage.place];
    if (look.every((each, n) => each === this.#drawn[n])) return;
    this.#drawn = look;
    overlay.hidden = !marks.length;
    if (!marks.length) return;
    const context = blank(overlay, holder.clientWidth, holder.clientHeight), reach = (stage.copies - 1) / 2;
    const [across, down] = wraps(this.store.project).map((loops) => (loops ? [-2, -1, 0, 1, 2] : [0]));
    context.rect(left - reach * width, top - reach * height, stage.copies * width, stage.copies * height);
    context.clip();
    context.strokeStyle = kind.colour;
    for (const stroke of marks.map((each) => (each === this.#stroke || !this.showsAll ? { ...each, value: 1 } : each)))
      for (const i of down)
        for (const j of across) trace(context, stroke, [left + j * width, top + i * height, width, height], kind.line);
    context.globalCompositeOperation = "destination-out";
    context.globalAlpha = kind.line ? 0.1 : 0.6;
    context.fillRect(0, 0, overlay.width, overlay.height);
  }
}
