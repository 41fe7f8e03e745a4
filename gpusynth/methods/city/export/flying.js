// The page's camera and controls. It follows drawing.js in one module.

const STEEPEST = (89 * Math.PI) / 180;
const MOVES = {
  KeyW: [0, 1, 0], KeyS: [0, -1, 0], KeyA: [-1, 0, 0], KeyD: [1, 0, 0], KeyE: [0, 0, 1], KeyQ: [0, 0, -1],
  ArrowUp: [0, 1, 0], ArrowDown: [0, -1, 0], ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0],
};
const level = (pitch) => Math.max(-STEEPEST, Math.min(STEEPEST, pitch));

/** A camera from an eye and its target. */
function looking(view) {
  const eye = view.slice(0, 3);
  const [x, y, z] = plus(view.slice(3), eye, -1);
  const field = ((eye[2] < 2 ? 60 : 50) * Math.PI) / 180;
  return { eye, yaw: Math.atan2(y, x), pitch: level(Math.atan2(z, Math.hypot(x, y))), field };
}

function fly(canvas, views, draw) {
  const [held, pointers] = [new Set(), new Map()];
  let [camera, showCuts, fast, asked, before] = [looking(views[0]), false, false, false, 0];

  function move(way, seconds) {
    const [right, , ahead] = axes(camera);
    const step = plus(plus([0, 0, way[2]], right, way[0]), ahead, way[1]);
    camera.eye = plus(camera.eye, step, (12 + camera.eye[2]) * (fast ? 4 : 1) * seconds);
    camera.eye[2] = Math.min(Math.max(camera.eye[2], 0.6), 150000);
  }

  function frame(now) {
    asked = false;
    for (const code of held) move(MOVES[code], Math.min(Math.max(now - before, 0) / 1000, 0.25));
    const [width, height] = [innerWidth, innerHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    draw(camera, showCuts);
    document.body.dataset.state = "ready";
    if (held.size) redraw();
    before = now;
  }

  function redraw() {
    if (asked) return;
    [asked, before] = [true, performance.now()];
    document.body.dataset.state = "drawing";
    requestAnimationFrame(frame);
  }

  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    fast = event.shiftKey;
    if (event.code in MOVES) held.add(event.code);
    else if (views[key - 1]) camera = looking(views[key - 1]);
    else if (key === "c") showCuts = !showCuts;
    else if (key === "h") document.getElementById("help").toggleAttribute("hidden");
    redraw();
  });
  addEventListener("keyup", (event) => {
    fast = event.shiftKey;
    held.delete(event.code);
  });
  addEventListener("blur", () => held.clear());
  addEventListener("resize", redraw);
  canvas.onwheel = (event) => {
    event.preventDefault();
    move([0, 1, 0], -Math.max(-0.3, Math.min(0.3, event.deltaY / (event.deltaMode ? 10 : 400))));
    redraw();
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const [from, to] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
    if (!from) return;
    const other = [...pointers.values()].find((each) => each !== from);
    pointers.set(event.pointerId, to);
    if (other) {
      const apart = (point) => Math.hypot(...plus(point, other, -1));
      move([0, 1, 0], (4 * (apart(to) - apart(from))) / innerHeight);
    } else {
      const [across, down] = scaled(plus(to, from, -1), camera.field / innerHeight);
      Object.assign(camera, { yaw: camera.yaw + across, pitch: level(camera.pitch + down) });
    }
    redraw();
  };
  redraw();
}

const status = document.getElementById("status");
try {
  const city = JSON.parse(document.getElementById("city").textContent);
  const canvas = document.querySelector("canvas");
  const gl = canvas.getContext("webgl2", { alpha: false });
  if (!gl) throw new Error("this browser has no WebGL2");
  canvas.addEventListener("webglcontextlost", () => {
    Object.assign(status, { hidden: false, textContent: "The graphics were reset: reload the page." });
  });
  fly(canvas, city.views, await scene(gl, city));
  status.hidden = true;
  document.getElementById("help").hidden = false;
} catch (error) {
  status.textContent = `The city cannot be drawn: ${error.message}`;
  document.body.dataset.state = "failed";
}
