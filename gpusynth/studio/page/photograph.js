// The photograph's own panel: its crop, its corners, and what must not be copied.
import { picture } from "./api.js";
import { blank, byId, complain, element, fields, fill, ring, segments, write } from "./controls.js";
import { PHOTOGRAPH } from "./methods.js";
import { ARROWS, extend, pressureOf, settled, trace } from "./strokes.js";

const TOOLS = [["crop", "Crop"], ["corners", "Corners"], ["exclude", "Paint out"]];
const HINTS = {
  crop: "Drag the handles to the part that you want.",
  corners: "Drag the handles to the corners of something that is square in life.",
  exclude: "Paint over what must not be copied.",
};
const NAMES = ["Top left", "Top right", "Bottom right", "Bottom left"];
const BRUSH = { key: "size", label: "Brush", min: 0.01, max: 0.4, step: 0.01 };
const SIDE = 1024; // of the canvas
const LEAST = 0.05; // of a crop's sides
const within = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);

export class Photograph {
  chosen = 0;
  #tool = "crop";
  #size = 0.12;
  #files = null;
  #image = null;
  #full = [1, 1]; // the picture's own width and height
  #cursor = null;
  #drawn = null;
  #stroke = null;
  #draft = null; // the source while a handle is dragged

  constructor(store, onChoose) {
    Object.assign(this, { store, onChoose, canvas: byId("photo-canvas") });
    this.handles = NAMES.map((name, n) => this.#handle(name, n));
    byId("frame").append(...this.handles);
    this.canvas.onpointerdown = (event) => {
      if (this.#tool !== "exclude") return;
      this.canvas.setPointerCapture(event.pointerId);
      this.#begin();
      this.canvas.onpointermove(event);
    };
    this.canvas.onpointermove = (event) => this.#moveTo(this.#at(event), pressureOf(event));
    this.canvas.onpointerleave = this.canvas.onblur = () => this.#moveTo(null);
    this.canvas.onpointerup = this.canvas.onpointercancel = () => this.#finish();
    this.canvas.onkeydown = (event) => {
      const step = ARROWS[event.key];
      if (this.#tool !== "exclude" || !(step || event.key === "Enter")) return;
      event.preventDefault();
      if (!step) this.#begin();
      this.#moveTo((this.#cursor ?? [0.5, 0.5]).map((n, k) => within(n + (step?.[k] ?? 0) / 25)), 1);
      this.#finish();
    };
    byId("reset").onclick = () => this.#keep({ crop: null, corners: null }, {
      strokes: settled(store.project.strokes).filter((stroke) => !this.#excludes(stroke)),
    });
    byId("remove").onclick = () => this.#remove();
  }

  get #source() { return this.#draft ?? this.store.project.sources[this.chosen]; }
  #excludes({ brush, source }) { return brush === "exclude" && source === this.chosen; }

  get #outline() {
    const { crop, corners } = this.#source, [left, top, right, bottom] = crop ?? [0, 0, 1, 1];
    return corners ?? [left, top, right, top, right, bottom, left, bottom];
  }

  #at({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    return [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
  }

  #begin() {
    this.#stroke = { brush: "exclude", source: this.chosen, value: 1, size: this.#size, soft: 0, points: [] };
  }

  #moveTo(at, pressure) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.#cursor = at;
    ring("photo-ring", this.#tool === "exclude" && at && [at[0] * width, at[1] * height], this.#size * width);
    if (!at || !this.#stroke) return;
    extend(this.#stroke, ...at, pressure);
    this.#draw();
  }

  #finish() {
    const stroke = this.#stroke;
    this.#stroke = null;
    if (stroke) this.store.paint(stroke);
  }

  #handle(name, n) {
    const handle = element("button", { className: "handle", ariaLabel: `${name} corner` });
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      this.#draft = { ...this.#source, ...this.#moved(n, ...this.#at(event)) };
      this.#draw();
    };
    handle.onpointerup = () => this.#draft && this.#keep(this.#draft);
    handle.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      this.#keep(this.#moved(n, ...ARROWS[event.key].map((step, k) => this.#outline[2 * n + k] + step / 50)));
    };
    return handle;
  }

  #moved(n, x, y) {
    const outline = [...this.#outline];
    if (this.#tool === "corners") {
      outline.splice(2 * n, 2, within(x), within(y));
      return { crop: null, corners: outline };
    }
    let [left, top, right, bottom] = this.#source.crop ?? [0, 0, 1, 1];
    if (n === 0 || n === 3) left = within(x, 0, right - LEAST);
    else right = within(x, left + LEAST);
    if (n < 2) top = within(y, 0, bottom - LEAST);
    else bottom = within(y, top + LEAST);
    return { crop: [left, top, right, bottom], corners: null };
  }

  #keep(changes, more = {}) {
    this.#draft = null;
    const sources = this.store.project.sources.map((each, n) => (n === this.chosen ? { ...each, ...changes } : each));
    this.store.change({ sources, ...more });
  }

  #remove() {
    const { sources, strokes } = this.store.project, gone = this.chosen;
    this.store.change({
      sources: sources.filter((_, n) => n !== gone),
      strokes: settled(strokes)
        .filter(({ brush, source }) => source !== gone || !["exclude", "label"].includes(brush))
        .map((stroke) => ({ ...stroke, source: stroke.source - (stroke.source > gone) })),
    });
  }

  update() {
    const { project } = this.store;
    if (!project.sources.length) return;
    this.chosen = Math.min(this.chosen, project.sources.length - 1);
    const names = project.sources.map(({ files }, n) => [n, files[1] ? `A material of ${files.length} files` : files[0].name]);
    segments(byId("tabs"), names, this.chosen, (n) => { this.chosen = n; this.onChoose(); });
    segments(byId("photo-tools"), TOOLS, this.#tool, (tool) => { this.#tool = tool; this.update(); });
    const options = this.#tool === "exclude" ? [BRUSH, ...PHOTOGRAPH] : PHOTOGRAPH;
    fields(byId("photo-options"), options, { ...project, size: this.#size }, (key, value, gesture) => {
      if (key === "size") this.#size = value;
      else this.store.change({ [key]: value }, gesture);
      this.update();
    });
    write("photo-hint", HINTS[this.#tool]);
    byId("remove").hidden = project.sources.length < 2;
    this.#fetch().catch(complain);
    this.#draw();
  }

  async #fetch() {
    const { files } = this.#source;
    if (files === this.#files) return;
    this.#files = files;
    const { image, size } = await picture("POST", "photograph", files);
    if (files !== this.#files) return;
    this.#image = fill(element("canvas"), image);
    this.#full = size;
    this.#drawn = null;
    this.#draw();
  }

  #draw() {
    if (!this.#image || !this.#source) return;
    const used = this.#full.map((n) => Math.round(n * this.store.project.scale)).join(" × "), own = this.#full.join(" × ");
    write("photo-size", used === own ? `${own} pixels` : `${own} pixels, used at ${used}`);
    const strokes = [...this.store.project.strokes, this.#stroke].filter((each) => each && this.#excludes(each));
    const look = JSON.stringify([this.#outline, this.#tool, strokes]);
    if (look === this.#drawn) return;
    this.#drawn = look;
    const scale = SIDE / Math.max(this.#image.width, this.#image.height), outline = this.#outline;
    const [width, height] = [this.#image.width, this.#image.height].map((n) => Math.max(Math.round(n * scale), 1));
    const context = blank(this.canvas, width, height);
    context.strokeStyle = "#ff4d6d";
    for (const stroke of strokes) trace(context, stroke, [0, 0, width, height]);
    Object.assign(context, { globalCompositeOperation: "destination-out", fillStyle: "#0006" }).fillRect(0, 0, width, height);
    context.globalCompositeOperation = "source-over";
    const kept = new Path2D();
    this.handles.forEach((handle, n) => {
      kept.lineTo(outline[2 * n] * width, outline[2 * n + 1] * height);
      Object.assign(handle.style, { left: `${100 * outline[2 * n]}%`, top: `${100 * outline[2 * n + 1]}%` });
      handle.hidden = this.#tool === "exclude";
    });
    kept.closePath();
    const outside = new Path2D(kept);
    outside.rect(0, 0, width, height);
    Object.assign(context, { fillStyle: "#000a" }).fill(outside, "evenodd");
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 4 }).stroke(kept);
    context.globalCompositeOperation = "destination-over";
    context.drawImage(this.#image, 0, 0, width, height);
  }
}
