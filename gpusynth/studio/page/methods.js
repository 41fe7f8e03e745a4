// What each method and brush is called, and which options it shows.
// A method's `local` brush, like Redo spot, changes only what it covers.

const pick = (key, label, choices) => ({ key, label, choices });
const slide = (key, label, min, max, step) => ({ key, label, min, max, step });
const tick = (key, label) => ({ key, label, tick: true });
const FLIP = tick("flip", "Swap clean and worn");

export const METHODS = {
  texture: {
    name: "Texture", about: "More of the same, at any size.", brushes: ["label", "redo"], local: "label",
    options: [pick("rotate", "Turn pieces", { none: "Never", half: "Upside down", quarter: "By quarters", any: "Any way" })],
  },
  tile: {
    name: "Tile", about: "The photograph itself, made to repeat without a seam.", brushes: ["redo"], ownSize: true,
    options: [slide("border", "Border", 0.02, 0.45, 0.01)],
  },
  inpaint: {
    name: "Inpaint", about: "Removes what you paint over.", brushes: ["hole", "redo"], ownSize: true, options: [],
  },
  steer: {
    name: "Steer", about: "Wear and grain go where you paint them.", brushes: ["wear", "comb", "redo"], local: "wear",
    options: [FLIP],
  },
  weather: {
    name: "Weather", about: "From clean to worn. It starts where you paint.", brushes: ["wear", "redo"],
    options: [slide("frame", "Age", 0, 23, 1), FLIP], formats: { gif: "GIF, all ages" },
  },
  layers: {
    name: "Layers", about: "New shapes of peeling paint, rust or lichen.", brushes: ["layers", "redo"],
    options: [pick("layers", "Materials", { 0: "Find out", 2: "2", 3: "3", 4: "4", 5: "5" }), tick("flip", "Reverse their order")],
  },
  terrain: {
    name: "Terrain", about: "New land from a height map.", brushes: ["height", "redo"],
    options: [], formats: { r16: "RAW heights" },
  },
  pattern: {
    name: "Pattern", about: "Ornaments and line art, with whole shapes.", brushes: ["control", "redo"],
    options: [tick("smooth", "Smooth, closed curves")], formats: { svg: "SVG" },
  },
  flow: {
    name: "Flow", about: "Bends the texture along your strokes.", brushes: ["comb", "redo"],
    options: [slide("zoom", "Scale", 0.25, 4, 0.05)],
  },
};

export const BRUSHES = {
  label: { name: "Picture", colour: "#7ee08a", soft: true, hint: "Paints the picture that is chosen on the left. The first is the ground." },
  hole: { name: "Remove", colour: "#ff6b6b", erases: true, hint: "Cover the whole thing, with its shadow." },
  wear: { name: "Wear", colour: "#ffa552", soft: true, amount: "Amount", erases: true, hint: "Paint where it is worn. If that cleans it, tick Swap." },
  comb: { name: "Comb", colour: "#ffe066", line: true, hint: "Draw the way that the grain runs." },
  layers: { name: "Layers", colour: "#d29bff", soft: true, amount: "Layer", erases: true, hint: "Paint where the top layer lies." },
  height: { name: "Height", colour: "#ffffff", soft: true, amount: "Height", erases: true, hint: "Paint the mountains." },
  control: { name: "Shape", colour: "#66e0e0", erases: true, hint: "The pattern fills what you paint." },
  redo: { name: "Redo spot", colour: "#6db3ff", hint: "Paint over a spot that you dislike. The rest stays." },
};

const SIDES = Object.fromEntries([256, 512, 1024, 2048, 4096, 8192].map((side) => [side, `${side} px`]));
export const SIZE = [pick("width", "Width", SIDES), pick("height", "Height", SIDES)];
export const WRAP = pick("wrap", "Repeats", { both: "Both ways", x: "Side to side", y: "Top to bottom", none: "No" });
export const RESULT = [{ key: "seed", label: "Seed", number: true }, pick("quality", "Quality", { normal: "Normal", best: "Best, slower" })];
export const FORMATS = { auto: "Full depth", png: "PNG", tif: "TIFF", exr: "EXR", jpg: "JPEG", webp: "WebP", tga: "TGA" };
export const PHOTOGRAPH = [tick("even_light", "Even out the light"), tick("rectify", "Straighten"), slide("scale", "Scale", 0.05, 2, 0.01)];

/** Whether the result wraps across, and down. */
export function wraps({ method, wrap }) {
  const both = wrap === "both" || (method === "tile" && wrap === "none");
  return method === "inpaint" ? [false, false] : [both || wrap === "x", both || wrap === "y"];
}
