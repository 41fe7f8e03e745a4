// Wires the page together.
import { json } from "./api.js";
import { announce, byId, complain, element, fields, segments, telling, write } from "./controls.js";
import { dropped, exportResult, open, openSample, saveProject, showGallery } from "./files.js";
import { BRUSHES, FORMATS, METHODS, RESULT, SIZE, WRAP } from "./methods.js";
import { Painter } from "./painter.js";
import { Photograph } from "./photograph.js";
import { Renderer } from "./renderer.js";
import { Stage } from "./stage.js";
import { Store } from "./store.js";
import { settled } from "./strokes.js";

const MODES = [["single", "Single"], ["tiled", "3 × 3"], ["seeds", "Seeds"], ["lit", "Lit"]];

async function start() {
  const store = new Store(await json("GET", "project"));
  const stage = new Stage(byId("view"));
  const painter = new Painter(byId("stage"), byId("overlay"), stage, store);
  const photograph = new Photograph(store, showPanels);
  const renderer = new Renderer(store, stage, painter, (seed) => { store.change({ seed }); setMode("single"); });
  const change = (key, value, gesture) => store.change({ [key]: value }, gesture);
  let suggested = {}, shownBrushes = "", format = "auto";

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

  const brushesOf = (method) => method.brushes.filter((brush) => brush !== "label" || store.project.sources.length > 1);

  function showView() {
    const { maps } = renderer, flat = ["single", "tiled"].includes(stage.mode);
    const options = [
      stage.mode !== "lit" && maps.length > 1 && { key: "map", label: "Show", choices: Object.fromEntries(maps.map((name) => [name, name])) },
      stage.mode === "lit" && { key: "relief", label: "Depth", min: 0.1, max: 4, step: 0.1 },
      flat && { key: "marks", label: "Strokes", tick: true },
    ];
    const values = { map: maps.includes(renderer.map) ? renderer.map : maps[0], relief: stage.relief, marks: painter.showsAll };
    segments(byId("modes"), MODES, stage.mode, setMode);
    fields(byId("view-options"), options.filter(Boolean), values, (key, value) => {
      if (key === "map") { renderer.map = String(value); renderer.update(); }
      if (key === "relief") { stage.relief = value; stage.draw(); }
      if (key === "marks") { painter.showsAll = value; painter.draw(); }
    });
  }

  function showKept() {
    document.body.dataset.kept = store.kept;
    if (store.kept) write("kept", store.project.sources.length ? "Saved" : "");
    else setTimeout(() => store.kept || write("kept", "Not saved yet"), 1000);
  }

  function showBrush(method) {
    const { tool } = painter, brushes = brushesOf(method);
    if (shownBrushes !== String(brushes)) Object.assign(tool, { brush: brushes[0], erase: false });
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
    showKept();
    photograph.update();
    showView();
    segments(byId("methods"), Object.entries(METHODS).map(([key, { name }]) => [key, name]), project.method, (key) => change("method", key));
    write("about", method.about);
    write("suits", suggested.method === project.method ? `A good choice. ${suggested.why}` : "");
    byId("suggestion").hidden = !suggested.method || suggested.method === project.method;
    write("suggestion", `Try ${METHODS[suggested.method]?.name}. ${suggested.why}`);
    fields(byId("options"), method.options, project, change);
    const result = [...(method.ownSize ? [] : SIZE), ...(project.method === "inpaint" ? [] : [WRAP]), ...RESULT];
    fields(byId("result-options"), result, project, change);
    const choices = { ...FORMATS, ...method.formats };
    if (!(format in choices)) format = "auto";
    fields(byId("format"), [{ key: "format", label: "Format", choices }], { format }, (_, chosen) => { format = chosen; });
    showBrush(method);
  }

  async function update() {
    const { project } = store, files = JSON.stringify(project.sources.map((each) => each.files));
    if (suggested.files !== files) suggested = { files };
    byId("error").hidden = byId("told").hidden = true;
    const rendering = renderer.update();
    showPanels();
    if (!project.sources.length) return showGallery(sampling).catch(complain);
    await rendering;
    if (suggested.asked || document.body.dataset.state !== "ready") return;
    const own = Object.assign(suggested, { asked: true });
    Object.assign(own, await json("POST", "suggestion", store.project).catch(() => ({})));
    showPanels();
  }

  const waiting = (work) => telling(async (...given) => {
    byId("opening").hidden = false;
    await work(...given).finally(() => { byId("opening").hidden = true; });
  });
  const opening = waiting(async (files, adding) => {
    await open(store, await files, adding);
    if (adding) photograph.chosen = store.project.sources.length - 1;
    showPanels();
  });
  const sampling = waiting((name) => openSample(store, name));
  const withPicture = (work) => telling(async () => store.project.sources.length && work(store.project));
  const resize = (factor) => setTool("size", Math.min(Math.max(painter.tool.size * factor, 0.01), 0.6));
  const clicks = {
    open: () => byId("files").click(), choose: () => byId("files").click(), add: () => byId("more").click(),
    undo: () => store.undo(), redo: () => store.redo(), fit: () => stage.fit(), actual: () => stage.actual(),
    save: withPicture(saveProject), export: withPicture((project) => exportResult(project, format)),
    keys: () => byId("help").showModal(), vary: () => change("seed", (store.project.seed + 1) % 2 ** 32),
    enlarge: () => write("enlarge", byId("left").classList.toggle("large") ? "Shrink" : "Enlarge"),
    suggestion: () => change("method", suggested.method),
    clear() {
      const left = store.project.strokes.filter(({ brush }) => brush !== painter.tool.brush);
      change("strokes", painter.tool.brush === "redo" ? left : settled(left));
    },
  };
  const withControl = { o: clicks.open, z: clicks.undo, y: clicks.redo, s: clicks.save, e: clicks.export };
  const plain = {
    0: clicks.fit, 1: clicks.actual, 3: () => setMode(stage.mode === "tiled" ? "single" : "tiled"),
    "+": () => stage.zoomBy(1.25), "-": () => stage.zoomBy(0.8), "[": () => resize(0.8), "]": () => resize(1.25),
    "=": () => stage.zoomBy(1.25), n: clicks.vary, p: clicks.enlarge, "?": clicks.keys, x: () => setTool("erase", !painter.tool.erase),
    b() {
      const brushes = brushesOf(METHODS[store.project.method]);
      setTool("brush", brushes[(brushes.indexOf(painter.tool.brush) + 1) % brushes.length]);
    },
  };
  for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
  for (const id of ["files", "more"])
    byId(id).onchange = ({ target }) => { opening([...target.files], id === "more"); target.value = ""; };
  byId("samples").onchange = ({ target }) => { if (target.value) sampling(target.value); target.value = ""; };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => { event.preventDefault(); opening(dropped(event.dataTransfer)); });
  addEventListener("paste", (event) => opening([...event.clipboardData.files]));
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase(), held = (event.ctrlKey || event.metaKey) && !event.altKey;
    const typing = event.target.matches("select, input[type=number]");
    const action = held ? withControl[key === "z" && event.shiftKey ? "y" : key] : !typing && plain[key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  store.addEventListener("change", update);
  store.addEventListener("kept", showKept);
  document.addEventListener("shown", showView);
  store.addEventListener("failed", ({ detail }) => complain(detail));
  update();
  byId("samples").append(...(await json("GET", "samples")).map((name) => element("option", {}, name)));
}

for (const id of ["error", "told"]) byId(id).lastElementChild.onclick = () => announce(id, "");
start().catch(complain);
