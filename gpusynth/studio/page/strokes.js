// What painting on the result and on the photograph share.

const MAX_POINTS = 4000;
const rounded = (value) => Math.round(Math.min(Math.max(value, -8), 9) * 1e4) / 1e4;

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Strokes for a picture that is made anew: all are its targets, and the old one's redone spots go. */
export const settled = (strokes) =>
  strokes.filter(({ brush }) => brush !== "redo").map((stroke) => (stroke.local ? { ...stroke, local: false } : stroke));

/** A mouse has no pressure, and so always paints at full size. */
export const pressureOf = (event) => (event.pointerType === "pen" ? event.pressure : 1);

/** Adds a point, unless it is too near the last to matter. */
export function extend(stroke, x, y, pressure) {
  const last = stroke.points.at(-1), least = Math.min(stroke.size / 8, 0.01);
  if (stroke.points.length < MAX_POINTS && (!last || Math.hypot(x - last[0], y - last[1]) > least))
    stroke.points.push([x, y, pressure].map(rounded));
}

/** Draws a stroke over a picture that lies at [left, top, width, height]. */
export function trace(context, { points, size, value }, [left, top, width, height], thin = false) {
  const { width: wide, height: high } = context.canvas, reach = size * width;
  const near = ([x, y]) => Math.abs(left + x * width - wide / 2) < wide / 2 + reach && Math.abs(top + y * height - high / 2) < high / 2 + reach;
  if (!points.some(near)) return;
  context.globalCompositeOperation = value ? "source-over" : "destination-out";
  context.lineCap = "round";
  points.forEach(([x, y, pressure], n) => {
    const [fromX, fromY] = points[Math.max(n - 1, 0)];
    context.lineWidth = thin ? 4 : size * width * Math.max(pressure, 0.15);
    context.beginPath();
    context.moveTo(left + fromX * width, top + fromY * height);
    context.lineTo(left + x * width + 0.01, top + y * height);
    context.stroke();
  });
  context.globalCompositeOperation = "source-over";
}
