// The stage's two programs: the picture laid flat, and as a lit surface.

export const FLAT = [`#version 300 es
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3. : -1., gl_VertexID == 2 ? 3. : -1., 0., 1.); }`,
`#version 300 es
precision highp float;
uniform sampler2D picture;
uniform vec4 place;  // the picture's left and top in device pixels, and its size
uniform float rows, copies, sharp;  // sharp: pixels a texel, so that only a texel's rim is blended
out vec4 colour;
void main() {
  vec2 pixel = vec2(gl_FragCoord.x, rows - gl_FragCoord.y), uv = (pixel - place.xy) / place.zw;
  vec2 size = vec2(textureSize(picture, 0)), at = uv * size, edge = round(at);
  vec4 texel = textureLod(picture, (edge + clamp((at - edge) * sharp, -.5, .5)) / size, log2(size.x / place.z));
  if (any(greaterThan(abs(uv - .5), vec2(copies / 2.)))) discard;
  float check = mod(floor(pixel.x / 12.) + floor(pixel.y / 12.), 2.);
  colour = vec4(mix(vec3(.3 + .1 * check), texel.rgb, texel.a), 1.);
}`];

const RELIEF = `#version 300 es
precision highp float;
uniform sampler2D picture, relief;
uniform vec2 turn, extent, fit, light;
uniform float depth, bare;
float heightAt(vec2 uv) { return depth * dot(textureLod(relief, uv, 0.).rg, vec2(65280., 255.) / 65535.); }
mat3 camera() {
  vec2 c = cos(turn), s = sin(turn);
  return mat3(1, 0, 0, 0, c.y, -s.y, 0, s.y, c.y) * mat3(c.x, s.x, 0, -s.x, c.x, 0, 0, 0, 1);
}`;

export const SIDE = 256; // squares of the surface
export const LIT = [`${RELIEF}
out vec2 uv;
void main() {
  int square = gl_VertexID / 6, corner = int[](0, 1, 2, 2, 1, 3)[gl_VertexID % 6];
  uv = vec2(square % ${SIDE} + corner % 2, square / ${SIDE} + corner / 2) / ${SIDE}.;
  vec3 p = camera() * vec3((uv - .5) * extent * vec2(1, -1), heightAt(uv) - depth / 2.);
  gl_Position = vec4(p.xy * fit, -p.z * .5, 1. - p.z * .4);
}`,
`${RELIEF}
in vec2 uv;
out vec4 colour;
void main() {
  vec2 step = max(1. / vec2(textureSize(relief, 0)), .7 * fwidth(uv));
  vec2 rise = vec2(heightAt(uv + vec2(step.x, 0)) - heightAt(uv - vec2(step.x, 0)),
                   heightAt(uv - vec2(0, step.y)) - heightAt(uv + vec2(0, step.y)));
  vec3 normal = camera() * normalize(vec3(-rise / (2. * step * extent), 1));
  vec3 sun = camera() * vec3(cos(light.y) * vec2(cos(light.x - turn.x), sin(light.x - turn.x)), sin(light.y));
  vec3 albedo = pow(texture(picture, uv).rgb, vec3(2.2));
  float rough = max(texture(relief, uv).b, .2), width = pow(rough, 4.), lit = max(dot(normal, sun), 0.);
  float facing = max(dot(normal, normalize(sun + vec3(0, 0, 1))), 0.), lobe = facing * facing * (width - 1.) + 1.;
  float shine = (1. - bare) * .03 * width / (lobe * lobe);  // GGX
  colour = vec4(pow(albedo * .25 + (albedo * mix(1.6, 1., bare) + shine) * lit, vec3(1. / 2.2)), 1.);
}`];
