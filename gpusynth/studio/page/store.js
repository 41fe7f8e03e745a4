// The project, its history, and keeping it on the server after every change.
import { ask } from "./api.js";
import { METHODS } from "./methods.js";
import { settled } from "./strokes.js";

const DEPTH = 200; // changes that can be undone

export class Store extends EventTarget {
  #before = [];
  #after = [];
  #gesture = null;
  #saving = false;
  #saved;

  constructor(project) {
    super();
    this.project = this.#saved = project;
    addEventListener("beforeunload", (event) => this.kept || event.preventDefault());
  }

  get canUndo() { return this.#before.length > 0; }
  get canRedo() { return this.#after.length > 0; }
  get kept() { return this.#saved === this.project; }

  /** Changes with the same `gesture`, such as the steps of one slider, are undone as one. */
  change(changes, gesture = null) {
    if (!gesture || gesture !== this.#gesture) this.#before = [...this.#before.slice(-DEPTH), this.project];
    this.#after = [];
    const remakes = !changes.strokes && Object.keys(changes).some((key) => key !== "frame" && changes[key] !== this.project[key]);
    this.#become({ ...this.project, ...changes, ...(remakes && { strokes: settled(this.project.strokes) }) }, gesture);
  }

  /** Adds a stroke. Where the method can, only what it covers is made again. */
  paint(stroke) {
    const { method, strokes } = this.project, { brush } = stroke;
    const local = brush === "redo" || (brush === METHODS[method].local && strokes.some((each) => each.brush === brush));
    this.change({ strokes: [...(local || brush === "hole" ? strokes : settled(strokes)), { ...stroke, local }] });
  }

  undo() { this.#travel(this.#before, this.#after); }
  redo() { this.#travel(this.#after, this.#before); }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.project);
    this.#become(from.pop(), null);
  }

  #become(project, gesture) {
    this.project = project;
    this.#gesture = gesture;
    this.dispatchEvent(new Event("change"));
    this.#keep();
  }

  async #keep() {
    if (this.#saving) return;
    this.#saving = true;
    try {
      while (!this.kept) {
        const sent = this.project;
        await ask("PUT", "project", sent);
        this.#saved = sent;
      }
    } catch (error) {
      this.dispatchEvent(new CustomEvent("failed", { detail: error }));
    }
    this.#saving = false;
    this.dispatchEvent(new Event("kept"));
  }
}
