// Wires the page together.
import { json } from "./api.js";
import { byId, complain, element, fields, segments, telling, write } from "./controls.js";
import { exportResult, open, openSample, saveProject } from "./files.js";
import { BRUSHES, METHODS, RESULT, SIZE, WRAP } from "./methods.js";
import { Painter } from "./painter.js";
import { Photograph } from "./photograph.js";
import { Renderer } from "./renderer.js";
import { Stage } from "./stage.js";
import { Store } from "./store.js";

const MODES = [["single", "Single"], ["tiled", "3 × 3"], ["seeds", "Seeds"], ["lit", "Lit"]];

async function start() {
  const store = new Store(await json("GET", "project"));
  const stage = new Stage(byId("view"));
  const painter = new Painter(byId("stage"), byId("overlay"), stage, store);
  const photograph = new Photograph(store, showPanels);
  const renderer = new Renderer(store, stage, painter, (seed) => { store.change({ seed }); setMode("single"); });
  const change = (key, value, gesture) => store.change({ [key]: value }, gesture);
  let suggested = {}, shownBrushes = "";

  function setMode(mode) {
    stage.mode = mode;
    stage.fit();
    showPanels();
    renderer.update();
  }

  function setTool(key, value) {
    painter.tool[key] = value;
    showPanels();
  }

  function showBrush(method) {
    const { tool } = painter, brushes = method.brushes.filter((b) => b !== "label" || store.project.sources.length > 1);
    if (shownBrushes !== String(brushes)) tool.brush = brushes[0];
    shownBrushes = String(brushes);
    tool.source = photograph.chosen;
    const kind = BRUSHES[tool.brush], options = [
      !kind.line && { key: "size", label: "Size", min: 0.01, max: 0.6, step: 0.01 },
      kind.soft && { key: "soft", label: "Softness", min: 0, max: 1, step: 0.05 },
      kind.amount && { key: "amount", label: kind.amount, min: 0.05, max: 1, step: 0.05 },
      kind.erases && { key: "erase", label: "Erase", tick: true },
    ];
    segments(byId("brushes"), brushes.map((b) => [b, BRUSHES[b].name]), tool.brush, (brush) => setTool("brush", brush));
    fields(byId("brush-options"), options.filter(Boolean), tool, setTool);
    write("brush-hint", kind.hint);
    byId("clear").disabled = !store.project.strokes.some(({ brush }) => brush === tool.brush);
    painter.draw();
  }

  function showPanels() {
    const { project } = store, method = METHODS[project.method], isEmpty = !project.sources.length;
    document.body.classList.toggle("empty", isEmpty);
    byId("empty").hidden = !isEmpty;
    byId("undo").disabled = !store.canUndo;
    byId("redo").disabled = !store.canRedo;
    write("kept", isEmpty ? "" : store.kept ? "Saved" : "Saving…");
    photograph.update();
    segments(byId("modes"), MODES, stage.mode, setMode);
    segments(byId("methods"), Object.entries(METHODS).map(([key, { name }]) => [key, name]), project.method, (key) => change("method", key));
    write("about", method.about + (suggested.method === project.method ? " It suits this picture." : ""));
    byId("suggestion").hidden = !suggested.method || suggested.method === project.method;
    write("suggestion", `Try ${METHODS[suggested.method]?.name}. ${suggested.why}`);
    fields(byId("options"), method.options, project, change);
    const result = [...(method.ownSize ? [] : SIZE), ...(project.method === "inpaint" ? [] : [WRAP]), ...RESULT];
    fields(byId("result-options"), result, project, change);
    showBrush(method);
  }

  async function update() {
    const { project } = store, files = JSON.stringify(project.sources.map((each) => each.files));
    if (suggested.files !== files) suggested = { files };
    byId("error").hidden = true;
    showPanels();
    await renderer.update();
    if (suggested.asked || document.body.dataset.state !== "ready") return;
    const own = Object.assign(suggested, { asked: true });
    Object.assign(own, await json("POST", "suggestion", store.project).catch(() => ({})));
    showPanels();
  }

  const opening = telling((files, adding) => open(store, [...files], adding));
  const withPicture = (work) => telling(async () => store.project.sources.length && work(store.project));
  const resize = (factor) => setTool("size", Math.min(Math.max(painter.tool.size * factor, 0.01), 0.6));
  const clicks = {
    open: () => byId("files").click(), add: () => byId("more").click(),
    undo: () => store.undo(), redo: () => store.redo(), fit: () => stage.fit(), actual: () => stage.actual(),
    save: withPicture(saveProject), export: withPicture(exportResult),
    suggestion: () => change("method", suggested.method),
    clear: () => change("strokes", store.project.strokes.filter(({ brush }) => brush !== painter.tool.brush)),
  };
  const withControl = { o: clicks.open, z: clicks.undo, y: clicks.redo, s: clicks.save, e: clicks.export };
  const plain = {
    0: clicks.fit, 1: clicks.actual, 3: () => setMode(stage.mode === "tiled" ? "single" : "tiled"),
    "+": () => stage.zoomBy(1.25), "-": () => stage.zoomBy(0.8), "[": () => resize(0.8), "]": () => resize(1.25),
    n: () => change("seed", (store.project.seed + 1) % 2 ** 32),
  };
  for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
  for (const id of ["files", "more"])
    byId(id).onchange = ({ target }) => opening(target.files, id === "more").then(() => { target.value = ""; });
  byId("marks").onchange = ({ target }) => { painter.showsAll = target.checked; painter.draw(); };
  byId("samples").onchange = telling(async ({ target }) => {
    const name = target.value;
    target.value = "";
    if (name) await openSample(store, name);
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => { event.preventDefault(); opening(event.dataTransfer.files); });
  addEventListener("paste", (event) => opening(event.clipboardData.files));
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase(), held = (event.ctrlKey || event.metaKey) && !event.altKey;
    const typing = event.target.matches("select, input[type=number]");
    const action = held ? withControl[key === "z" && event.shiftKey ? "y" : key] : !typing && plain[key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  store.addEventListener("change", update);
  store.addEventListener("kept", showPanels);
  store.addEventListener("failed", ({ detail }) => complain(detail));
  update();
  byId("samples").append(...(await json("GET", "samples")).map((name) => element("option", {}, name)));
}

byId("error").lastElementChild.onclick = () => { byId("error").hidden = true; };
start().catch(complain);
