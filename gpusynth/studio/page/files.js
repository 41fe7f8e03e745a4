// Pictures and projects in, and results and projects out.
import { MAX_UPLOAD, ask, download, json, picture } from "./api.js";
import { announce, byId, element, fill } from "./controls.js";

const MAX_SOURCES = 8;
const GALLERY = ["bricks", "peeling-paint", "rust", "fur", "swirls", "terrain"];
const FRESH = { strokes: [], even_light: false, rectify: false, flip: false };

async function take(store, files, adding) {
  const { sources, settings } = await json("POST", "sources", files), own = store.project.sources;
  if (adding && own.length + sources.length > MAX_SOURCES) throw new Error(`A project holds at most ${MAX_SOURCES} pictures.`);
  store.change(adding ? { sources: [...own, ...sources] } : { ...FRESH, ...settings, sources });
}

/** The files of a drop; of a folder, those that lie directly in it. */
export async function dropped({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry());
  if (entries.length !== 1 || !entries[0]?.isDirectory) return [...files];
  const inside = await new Promise((...ends) => entries[0].createReader().readEntries(...ends));
  return Promise.all(inside.filter(({ isFile }) => isFile).map((entry) => new Promise((...ends) => entry.file(...ends))));
}

/** Shows some samples to choose from, one after another for as long as they are wanted. */
export async function showGallery(choose) {
  const holder = byId("gallery");
  if (!holder.children.length)
    holder.append(...GALLERY.map((name) => element("button", { onclick: () => choose(name) }, element("canvas"), name)));
  for (const button of holder.children) {
    if (byId("empty").hidden || !byId("opening").hidden) return;
    fill(button.firstChild, (await picture("GET", `samples/${button.textContent}`)).image);
  }
}

/** Opens photographs, a material's maps or a project. It can be undone. */
export async function open(store, given, adding = false) {
  if (!given.length) return;
  if (given.length === 1 && (await given[0].slice(0, 4).text()) === "PK\x03\x04")
    return store.change(await json("POST", "unpack", given[0]));
  const files = [];
  for (const file of given) {
    if (file.size > MAX_UPLOAD) throw new Error(`${file.name} is too large: the limit is ${MAX_UPLOAD >> 20} MB.`);
    files.push({ ...(await json("POST", "files", file)), name: file.name || "pasted.png" });
  }
  await take(store, files, adding);
}

export async function openSample(store, name) {
  await take(store, [{ ...(await json("POST", `samples/${name}`)), name: `${name}.png` }], false);
}

export async function saveProject(project) {
  const stem = project.sources[0].files[0].name.replace(/\.[^.]*$/, "");
  download(await (await ask("POST", "pack", project)).blob(), `${stem}.gsproj`);
}

export async function exportResult(project, format) {
  const banner = byId("exporting"), bar = banner.querySelector("progress");
  if (!banner.hidden) return;
  let cancelled = false;
  byId("cancel").onclick = () => { cancelled = true; ask("DELETE", "export").catch(() => {}); };
  const watch = setInterval(() => json("GET", "progress").then((done) => { bar.value = done.export; }, () => {}), 200);
  Object.assign(bar, { value: 0 });
  banner.hidden = false;
  try {
    const response = await ask("POST", `export?format=${format}`, project);
    if (!response || cancelled) return;
    const { name, notes } = JSON.parse(response.headers.get("X-About"));
    download(await response.blob(), name);
    announce("told", notes.join(". "));
  } finally {
    clearInterval(watch);
    banner.hidden = true;
  }
}
