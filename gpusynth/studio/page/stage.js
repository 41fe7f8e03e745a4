// Shows the result through WebGL2: once, 3x3 or lit, with pan and zoom.
import { FLAT, LIT, SIDE } from "./shaders.js";

export class Stage extends EventTarget {
  mode = "single";
  size = [1, 1]; // texels
  isTerrain = false;
  relief = 1; // times the usual depth
  #depth = 0; // of the longer side
  #light = [2.3, 0.65]; // its bearing and its height, in radians
  #mipmapped = [];
  #turn = [0.3, 0.7];
  #zoom = 1; // CSS pixels a texel
  #pan = [0, 0];
  #fitted = true;
  #images = [];

  constructor(canvas) {
    super();
    this.canvas = canvas;
    this.gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true, antialias: false, alpha: false });
    if (!this.gl) throw new Error("This browser has no WebGL2. Switch on its hardware acceleration, or use another.");
    this.#setUp();
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => { this.#setUp(); this.draw(); });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  #setUp() {
    const gl = this.gl;
    this.programs = [FLAT, LIT].map((sources) => {
      const program = gl.createProgram();
      sources.forEach((source, n) => {
        const shader = gl.createShader(n ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER);
        gl.shaderSource(shader, source);
        gl.compileShader(shader);
        gl.attachShader(program, shader);
      });
      gl.linkProgram(program);
      if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
      return program;
    });
    for (const unit of [0, 1]) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      if (this.#images[unit]) this.#load(unit, this.#images[unit]);
    }
  }

  #load(unit, image) {
    const gl = this.gl;
    this.#images[unit] = image;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    this.#mipmapped[unit] = false;
    for (const axis of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, axis, unit ? gl.CLAMP_TO_EDGE : gl.REPEAT);
  }

  /** Mipmaps cost a stroke much of its time where there is no GPU, so they wait until needed. */
  #mipmap(unit) {
    const gl = this.gl;
    if (this.#mipmapped[unit]) return;
    this.#mipmapped[unit] = true;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.generateMipmap(gl.TEXTURE_2D);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
  }

  /** `size` is the result's, of which a draft has fewer pixels. */
  show(image, size) {
    if (String(size) !== String(this.size)) this.#fitted = true;
    this.size = size;
    this.#load(0, image);
    this.draw();
  }

  /** Unless it was `measured`, a relief is only the picture's brightness, and is kept shallow. */
  showRelief(image, measured) {
    this.#depth = (this.isTerrain ? 64 : measured ? 10 : 4) / Math.max(...this.size);
    this.#load(1, image);
    this.draw();
  }

  get copies() { return this.mode === "tiled" ? 3 : 1; }
  get #box() { return [this.canvas.clientWidth, this.canvas.clientHeight]; }

  /** The picture's left, top, width and height in CSS pixels. Its corner lies on a device pixel. */
  get place() {
    const shown = this.size.map((n) => n * this.#zoom), density = devicePixelRatio;
    return [...this.#box.map((n, k) => Math.round(density * ((n - shown[k]) / 2 + this.#pan[k])) / density), ...shown];
  }

  /** A place on the canvas, in shares of the picture. */
  locate(x, y) {
    const [left, top, width, height] = this.place;
    return [(x - left) / width, (y - top) / height];
  }

  fit() { this.#fitted = true; this.draw(); }
  actual() { this.zoomBy(1 / devicePixelRatio / this.#zoom); }

  zoomBy(factor, about = this.#box.map((n) => n / 2)) {
    factor = Math.min(Math.max(this.#zoom * factor, 0.01), 64) / this.#zoom;
    this.#zoom *= factor;
    this.#pan = this.#pan.map((pan, k) => (pan + this.#box[k] / 2 - about[k]) * factor + about[k] - this.#box[k] / 2);
    this.#fitted = false;
    this.draw();
  }

  /** Pans, or turns the lit surface or its light. */
  drag(dx, dy, what) {
    if (what === "light") {
      this.#light = [this.#light[0] - dx / 120, Math.min(Math.max(this.#light[1] + dy / 200, 0.1), 1.5)];
    } else if (this.mode === "lit") {
      this.#turn = [this.#turn[0] + dx / 150, Math.min(Math.max(this.#turn[1] - dy / 150, 0), 1.45)];
    } else {
      this.#pan = [this.#pan[0] + dx, this.#pan[1] + dy];
      this.#fitted = false;
    }
    this.draw();
  }

  draw() {
    const { gl, canvas } = this, density = devicePixelRatio, lit = this.mode === "lit" && this.#images[1];
    const [width, height] = this.#box.map((n) => Math.round(n * density));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    if (this.#fitted) {
      this.#zoom = Math.min(...this.#box.map((n, k) => Math.max(n - 24, 1) / this.size[k])) / this.copies;
      this.#pan = [0, 0];
    }
    gl.viewport(0, 0, width, height);
    gl.clearColor(0.09, 0.094, 0.106, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (!this.#images[0]) return;
    const program = this.programs[lit ? 1 : 0], longest = Math.max(...this.size);
    const grown = this.#zoom * density * this.size[0] / this.#images[0].width, isDraft = this.#images[0].width < this.size[0];
    for (const unit of lit ? [0, 1] : grown < 0.999 ? [0] : []) this.#mipmap(unit);
    const uniforms = lit
      ? { turn: this.#turn, extent: this.size.map((n) => n / longest), fit: this.#box.map((n) => 1.65 * this.#zoom * longest / n),
          depth: [this.#depth * this.relief], bare: [+this.isTerrain], light: this.#light }
      : { place: this.place.map((n) => n * density), rows: [height], copies: [this.copies], sharp: [isDraft ? 1 : Math.max(grown, 1)] };
    gl.useProgram(program);
    gl.uniform1i(gl.getUniformLocation(program, "relief"), 1);
    for (const [name, value] of Object.entries(uniforms))
      gl[`uniform${value.length}fv`](gl.getUniformLocation(program, name), value);
    gl[lit ? "enable" : "disable"](gl.DEPTH_TEST);
    gl.drawArrays(gl.TRIANGLES, 0, lit ? 6 * SIDE * SIDE : 3);
    this.dispatchEvent(new Event("drawn"));
  }
}
