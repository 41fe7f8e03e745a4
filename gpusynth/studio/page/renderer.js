// Keeps the stage up with the project: a draft first, then the full quality. Stale work is dropped.
import { json, picture } from "./api.js";
import { byId, complain, element, fill, write } from "./controls.js";
import { settled } from "./strokes.js";

const SEEDS = 4;
const HINTS = { seeds: "Click the one to keep", lit: "Drag to turn; right-drag moves the light" };
const SOON = 400; // milliseconds: work that ends sooner is not announced
const PAUSE = 60; // milliseconds after a draft, in which a further change saves its refinement

export class Renderer {
  map = ""; // which one is shown
  maps = [];
  #turn = 0;
  #since = 0;

  constructor(store, stage, painter, chooseSeed) {
    Object.assign(this, { store, stage, painter, chooseSeed });
    setInterval(() => this.#showProgress(), SOON);
  }

  #say(state, words) {
    document.body.dataset.state = state;
    if (words !== undefined) write("status", words);
    this.#since = performance.now();
  }

  async #showProgress() {
    const busy = () => ["busy", "draft"].includes(document.body.dataset.state);
    if (!busy() || performance.now() - this.#since < SOON) return;
    const done = await json("GET", "progress").catch(() => null);
    const doing = document.body.dataset.state === "draft" ? "Draft: refining" : "Working";
    if (done && busy()) write("status", `${doing}… ${Math.round(100 * done.view)}%`);
  }

  async update() {
    const turn = ++this.#turn, { project } = this.store;
    byId("seeds").hidden = this.stage.mode !== "seeds";
    if (!project.sources.length) return this.#say("empty", "");
    this.#say("busy");
    const map = this.stage.mode === "lit" ? "Unshaded" : this.map;
    // Requests may overtake each other, so the newest asks again if an older one displaced it.
    const ask = async (of, what) => {
      let answer = null;
      while (!answer && turn === this.#turn) answer = await picture("POST", `view/${what}?map=${encodeURIComponent(map)}`, of);
      return turn === this.#turn ? answer : null;
    };
    try {
      const done = await (this.stage.mode === "seeds" ? this.#seeds(project, ask) : this.#picture(project, ask));
      if (done) this.#say("ready", HINTS[this.stage.mode] ?? this.stage.size.join(" × "));
    } catch (error) {
      if (turn !== this.#turn) return;
      this.painter.waiting = [];
      this.painter.draw();
      this.#say("failed", "Failed: undo, or follow the message");
      complain(error);
    }
  }

  async #picture(project, ask) {
    for (const what of ["draft", "final"]) {
      const answer = await ask(project, what);
      if (!answer) return false;
      this.painter.waiting = [];
      this.stage.isTerrain = project.method === "terrain";
      this.maps = answer.maps;
      this.stage.show(answer.image, answer.size);
      this.#note(answer.notes);
      document.dispatchEvent(new CustomEvent("shown", { detail: what }));
      if (answer.final) break;
      this.#say("draft", "Draft: refining…");
      await new Promise((wake) => setTimeout(wake, PAUSE));
    }
    if (this.stage.mode !== "lit") return true;
    const relief = await ask(project, "relief");
    if (relief) this.stage.showRelief(relief.image, relief.measured);
    return Boolean(relief);
  }

  /** A synthesis that was kept says nothing again, so notes stay until the project's form changes. */
  #note(notes) {
    const { strokes, frame, seed, ...form } = this.store.project, key = JSON.stringify(form);
    this.notes = [...new Set([...(key === this.noted ? this.notes : []), ...notes])];
    this.noted = key;
    if (byId("notes").textContent === this.notes.join("")) return;
    byId("notes").replaceChildren(...this.notes.map((note) => element("p", {}, note)));
  }

  async #seeds(project, ask) {
    const seeds = Array.from({ length: SEEDS }, (_, n) => (project.seed + n) % 2 ** 32);
    const plain = settled(project.strokes);
    const canvases = seeds.map(() => element("canvas"));
    byId("seeds").replaceChildren(...seeds.map((seed, n) =>
      element("button", { onclick: () => this.chooseSeed(seed) }, canvases[n], element("span", {}, `Seed ${seed}`))));
    for (const [n, seed] of seeds.entries()) {
      const { image } = (await ask({ ...project, seed, strokes: n ? plain : project.strokes }, "final")) ?? {};
      if (!image) return false;
      fill(canvases[n], image);
    }
    return true;
  }
}
