// The passes of the city viewer, in WebGL2. Matrices are written row by row.

const SUN = [215, 38].map((degrees) => (degrees * Math.PI) / 180);
const SHADOW_SIDE = 2048;
const SHADOW_UNIT = 4;

const dot = (a, b) => a.reduce((sum, each, i) => sum + each * b[i], 0);
const scaled = (a, factor) => a.map((each) => each * factor);
const plus = (a, b, factor = 1) => a.map((each, i) => each + factor * b[i]);
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const about = (row, origin, more = 0) => [...row, more - dot(row, origin)];
const bytes = (text) => new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
const inflated = (text) =>
  new Response(bytes(text).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();

/** A camera's right, up and ahead. */
function axes({ yaw, pitch }) {
  const level = Math.cos(pitch);
  const ahead = [level * Math.cos(yaw), level * Math.sin(yaw), Math.sin(pitch)];
  const right = [Math.sin(yaw), -Math.cos(yaw), 0];
  return [right, cross(right, ahead), ahead];
}

/** Links two shaders, and returns a function that uses them with some uniforms. */
function program(gl, vertex, fragment) {
  const linked = gl.createProgram();
  const head = ["float", "int", "sampler2D", "sampler2DArrayShadow"]
    .map((type) => `precision highp ${type};\n`)
    .join("");
  for (const [stage, text] of [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, fragment]]) {
    const shader = gl.createShader(stage);
    gl.shaderSource(shader, `#version 300 es\n${head}${text}`);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(linked, shader);
  }
  gl.linkProgram(linked);
  if (!gl.getProgramParameter(linked, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(linked));
  const active = Array.from({ length: gl.getProgramParameter(linked, gl.ACTIVE_UNIFORMS) }, (_, i) => {
    const { name, type } = gl.getActiveUniform(linked, i);
    return [name, type, gl.getUniformLocation(linked, name)];
  });
  return (uniforms) => {
    gl.useProgram(linked);
    for (const [name, type, place] of active) {
      const value = uniforms[name] ?? 0;
      if (type === gl.FLOAT) gl.uniform1f(place, value);
      else if (!value.length) gl.uniform1i(place, value);
      else if (value[0].length) gl[`uniformMatrix${value.length}fv`](place, true, value.flat());
      else gl[`uniform${value.length}fv`](place, value);
    }
  };
}

/** Uploads triangles laid out as in city_vertex.glsl, and returns a function that draws them. */
async function mesh(gl, { vertices, instances }) {
  const arrays = [
    new Float32Array(await inflated(vertices)),
    new Float32Array(instances ? await inflated(instances) : [0, 0, 1, 0, 1, 1, 1]),
  ];
  const layout = gl.createVertexArray();
  gl.bindVertexArray(layout);
  let location = 0;
  [[3, 3, 3, 3], [4, 3]].forEach((sizes, divisor) => {
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, arrays[divisor], gl.STATIC_DRAW);
    let offset = 0;
    for (const size of sizes) {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, divisor ? 28 : 48, offset);
      gl.vertexAttribDivisor(location++, divisor);
      offset += 4 * size;
    }
  });
  return () => {
    gl.bindVertexArray(layout);
    gl.drawArraysInstanced(gl.TRIANGLES, 0, arrays[0].length / 12, arrays[1].length / 7);
  };
}

function texture(gl, unit, target, shrink) {
  const made = gl.createTexture();
  gl.activeTexture(gl.TEXTURE0 + unit);
  gl.bindTexture(target, made);
  gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, shrink);
  for (const axis of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T]) gl.texParameteri(target, axis, gl.CLAMP_TO_EDGE);
  return made;
}

async function sourceTexture(gl, png) {
  const picture = await createImageBitmap(bytes(png), { colorSpaceConversion: "none" });
  const made = texture(gl, 0, gl.TEXTURE_2D, gl.LINEAR_MIPMAP_LINEAR);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, picture);
  gl.generateMipmap(gl.TEXTURE_2D);
  const slanted = gl.getExtension("EXT_texture_filter_anisotropic");
  if (slanted) {
    const most = Math.min(gl.getParameter(slanted.MAX_TEXTURE_MAX_ANISOTROPY_EXT), 16);
    gl.texParameterf(gl.TEXTURE_2D, slanted.TEXTURE_MAX_ANISOTROPY_EXT, most);
  }
  return made;
}

/** Uploads the cut table, and returns its samplers' units by name. */
async function tableUnits(gl, table) {
  const units = {};
  gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  for (const [name, { side, data }] of Object.entries(table)) {
    const texels = new Uint8Array(await inflated(data));
    const [stored, given] = texels.length > side * side ? [gl.RGB8, gl.RGB] : [gl.R8, gl.RED];
    units[name] = 1 + Object.keys(units).length;
    texture(gl, units[name], gl.TEXTURE_2D, gl.NEAREST);
    gl.texImage2D(gl.TEXTURE_2D, 0, stored, side, side, 0, given, gl.UNSIGNED_BYTE, texels);
  }
  return units;
}

/** A fine shadow map round the eye and a coarse one of the city, each drawn when it is stale. */
function shadowMaps(gl, city, sun, drawCasters) {
  const target = gl.TEXTURE_2D_ARRAY;
  const [maps, frame, drawn] = [texture(gl, SHADOW_UNIT, target, gl.LINEAR), gl.createFramebuffer(), []];
  gl.texStorage3D(target, 1, gl.DEPTH_COMPONENT32F, SHADOW_SIDE, SHADOW_SIDE, 2);
  gl.texParameteri(target, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
  const radius = city.extent + city.skyline + 60;
  const right = scaled([-sun[1], sun[0], 0], 1 / Math.hypot(sun[0], sun[1]));

  function layer(index, middle, reach) {
    const depth = 2 * (radius + Math.hypot(...plus(middle, city.centre, -1)));
    const rows = [scaled(right, 1 / reach), scaled(cross(sun, right), 1 / reach), scaled(sun, -1 / depth)];
    const matrix = [...rows.map((row) => about(row, [...middle, 0])), [0, 0, 0, 1]];
    if (drawn[index] !== String(matrix)) {
      drawn[index] = String(matrix);
      gl.bindFramebuffer(gl.FRAMEBUFFER, frame);
      gl.framebufferTextureLayer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, maps, 0, index);
      gl.viewport(0, 0, SHADOW_SIDE, SHADOW_SIDE);
      gl.clear(gl.DEPTH_BUFFER_BIT);
      gl.enable(gl.POLYGON_OFFSET_FILL);
      gl.polygonOffset(1.5, 4);
      drawCasters(matrix);
      gl.disable(gl.POLYGON_OFFSET_FILL);
    }
    return matrix;
  }

  return (camera) => {
    const near = Math.min(90 * 2 ** Math.max(0, Math.ceil(Math.log2(camera.eye[2] / 30))), Math.max(radius, 90));
    const ahead = plus(camera.eye, axes(camera)[2], 0.7 * near).slice(0, 2);
    return {
      shadowMaps: SHADOW_UNIT,
      shadowNear: layer(0, ahead.map((each) => (Math.round((4 * each) / near) * near) / 4), near),
      shadowFar: layer(1, city.centre, radius),
      shadowTexels: scaled([near, radius], 2 / SHADOW_SIDE),
    };
  };
}

/** World to clip space with no far plane, and from a point of the screen to its ray. */
function lens(camera, aspect, skyline) {
  const [[right, up, ahead], { eye }, slope] = [axes(camera), camera, Math.tan(camera.field / 2)];
  const near = Math.max(0.3, 0.02 * eye[2], 0.2 * (eye[2] - skyline));
  const corner = plus(plus(ahead, right, -slope * aspect), up, slope);
  return {
    viewProjection: [
      about(scaled(right, 1 / (slope * aspect)), eye),
      about(scaled(up, 1 / slope), eye),
      about(ahead, eye, -2 * near),
      about(ahead, eye),
    ],
    rays: [0, 1, 2].map((i) => [2 * slope * aspect * right[i], -2 * slope * up[i], corner[i]]),
  };
}

/** Uploads a city, and returns a function that draws it from a camera. */
async function scene(gl, city) {
  const use = (vertex, fragment) => program(gl, city.shaders[`${vertex}.vert`], city.shaders[`${fragment}.frag`]);
  const [wall, solid, depth, sky] = [use("wall", "wall"), use("solid", "solid"), use("solid", "depth"), use("quad", "sky")];
  const [table, ground] = [await tableUnits(gl, city.table), await mesh(gl, city.ground)];
  const solids = await Promise.all(city.solids.map((each) => mesh(gl, each)));
  const walls = await Promise.all(city.walls.map((each) => mesh(gl, each)));
  const sources = await Promise.all(city.walls.map((each) => sourceTexture(gl, each.source)));
  const sun = [Math.cos(SUN[1]) * Math.sin(SUN[0]), Math.cos(SUN[1]) * Math.cos(SUN[0]), Math.sin(SUN[1])];

  function drawDepth(viewProjection, meshes) {
    depth({ viewProjection });
    gl.colorMask(false, false, false, false);
    meshes.forEach((draw) => draw());
    gl.colorMask(true, true, true, true);
  }

  const shadows = shadowMaps(gl, city, sun, (matrix) => drawDepth(matrix, [...walls, ...solids]));
  gl.enable(gl.DEPTH_TEST);
  gl.enable(gl.CULL_FACE);
  gl.depthFunc(gl.LEQUAL);

  return (camera, showCuts) => {
    const { drawingBufferWidth: width, drawingBufferHeight: height } = gl;
    const uniforms = {
      ...table,
      ...shadows(camera),
      ...lens(camera, width / height, city.skyline + 10),
      eye: camera.eye,
      hazeDistance: 3200 + 4 * camera.eye[2],
      placement: [[2, 0, 0, -1], [0, -2, 0, 1], [0, 0, 1, 1], [0, 0, 0, 1]],
      sun,
      showCuts,
    };
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    drawDepth(uniforms.viewProjection, walls); // so that each wall's pixel is decoded once
    solid(uniforms);
    solids.forEach((draw) => draw());
    wall(uniforms);
    gl.activeTexture(gl.TEXTURE0);
    walls.forEach((draw, index) => {
      gl.bindTexture(gl.TEXTURE_2D, sources[index]);
      draw();
    });
    gl.depthMask(false); // the ground's layers are painted over each other
    gl.frontFace(gl.CW);
    sky(uniforms);
    gl.bindVertexArray(null);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
    gl.frontFace(gl.CCW);
    solid(uniforms);
    ground();
    gl.depthMask(true);
  };
}
