// Painting on the stage, by pointer or keyboard, and moving about on it.
import { blank } from "./controls.js";
import { BRUSHES, wraps } from "./methods.js";
import { extend, pressureOf, trace } from "./strokes.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 16; // CSS pixels

export class Painter {
  tool = { brush: "redo", size: 0.12, soft: 0.5, amount: 1, erase: false, source: 0 };
  showsAll = false;
  waiting = []; // strokes that the picture does not show yet
  #stroke = null;
  #cursor = null;
  #drawn = null;
  #dragging = false;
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
    this.#dragging = event.button > 0 || this.#spaceHeld || !this.#paints;
    if (!this.#dragging) this.#paint(pressureOf(event));
  }

  #move(event) {
    const before = this.#cursor, now = (this.#cursor = this.#at(event));
    if (this.#dragging && before) this.stage.drag(now[0] - before[0], now[1] - before[1]);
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
    if (this.#spaceHeld || !this.#paints) return step && this.stage.drag(...step);
    this.#cursor ??= [this.holder.clientWidth / 2, this.holder.clientHeight / 2];
    if (event.shiftKey || !step) this.#paint(1);
    if (!step) return this.#finish();
    this.#cursor = this.#cursor.map((n, k) => n + step[k]);
    if (event.shiftKey) this.#paint(1);
    this.draw();
  }

  #paint(pressure) {
    const { brush, size, soft, amount, erase, source } = this.tool, kind = BRUSHES[brush];
    const value = erase && kind.erases ? 0 : kind.amount ? amount : 1;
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
    this.#dragging = false;
    if (stroke) {
      this.waiting.push(stroke);
      this.store.change({ strokes: [...this.store.project.strokes, stroke] });
    }
    this.draw();
  }

  draw() {
    const { overlay, stage, tool } = this, density = devicePixelRatio, kind = BRUSHES[tool.brush];
    const strokes = this.showsAll ? this.store.project.strokes.filter(({ brush }) => brush === tool.brush) : this.waiting;
    const marks = [...strokes, ...(this.#stroke ? [this.#stroke] : [])];
    const look = JSON.stringify([marks, tool, this.#cursor, stage.mode, stage.place, stage.canvas.width, stage.canvas.height]);
    if (look === this.#drawn) return;
    this.#drawn = look;
    const context = blank(overlay, stage.canvas.width, stage.canvas.height);
    this.holder.classList.toggle("moving", !this.#paints);
    if (!this.#paints) return;
    context.scale(density, density);
    const [left, top, width, height] = stage.place, reach = (stage.copies - 1) / 2;
    const [across, down] = wraps(this.store.project).map((loops) => (loops ? [-2, -1, 0, 1, 2] : [0]));
    context.save();
    context.rect(left - reach * width, top - reach * height, stage.copies * width, stage.copies * height);
    context.clip();
    context.strokeStyle = kind.colour;
    for (const stroke of marks.map((each) => (each === this.#stroke ? { ...each, value: 1 } : each)))
      for (const i of down)
        for (const j of across) trace(context, stroke, [left + j * width, top + i * height, width, height], kind.line);
    context.globalCompositeOperation = "destination-out";
    context.globalAlpha = 0.55;
    context.fillRect(0, 0, overlay.width, overlay.height);
    context.restore();
    if (!this.#cursor) return;
    context.beginPath();
    context.arc(...this.#cursor, kind.line ? 5 : tool.size * width / 2, 0, 2 * Math.PI);
    for (const [colour, line] of [["#000a", 3], ["#fff", 1]])
      Object.assign(context, { strokeStyle: colour, lineWidth: line }).stroke();
  }
}
