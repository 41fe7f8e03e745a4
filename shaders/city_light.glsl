// Daylight: the sun with its shadows, the sky and the haze. Colours are squared to make them linear.
uniform vec3 eye;
uniform vec3 sun;  // towards it
uniform float hazeDistance;
uniform bool selected;
uniform sampler2DArrayShadow shadowMaps;  // the surroundings of the eye, then the whole city
uniform mat4 shadowNear;
uniform mat4 shadowFar;
uniform vec2 shadowTexels;  // the size of a texel of each, in metres

const vec3 HORIZON = vec3(0.66, 0.74, 0.84);
const vec3 SUNLIGHT = vec3(1.0, 0.88, 0.70) * 1.05;

vec3 encode(vec3 light) {
    vec3 over = max(light - 0.7, 0.0);  // a shoulder keeps white trim from clipping
    return sqrt(min(light, 0.7) + over / (1.0 + over / 0.3));
}

float sunlit(vec3 point, vec3 facing) {
    // Looking up a little off the surface keeps it from shading itself.
    vec3 at = (shadowNear * vec4(point + facing * 1.5 * shadowTexels.x, 1.0)).xyz;
    bool near = max(abs(at.x), abs(at.y)) < 0.99;
    if (!near) at = (shadowFar * vec4(point + facing * 1.5 * shadowTexels.y, 1.0)).xyz;
    at = at * 0.5 + 0.5;
    vec2 texel = 0.5 / vec2(textureSize(shadowMaps, 0).xy);
    float lit = 0.0;
    for (int i = 0; i < 4; ++i) {
        vec2 offset = (vec2(i & 1, i >> 1) * 2.0 - 1.0) * texel;
        lit += textureGrad(shadowMaps, vec4(at.xy + offset, near ? 0.0 : 1.0, at.z), vec2(0.0),
                           vec2(0.0));
    }
    return max(abs(at.x - 0.5), abs(at.y - 0.5)) < 0.5 ? smoothstep(0.0, 4.0, lit) : 1.0;
}

vec3 shade(vec3 paint, vec3 point, vec3 facing) {
    float direct = dot(facing, sun);
    vec3 light = direct > 0.0 ? SUNLIGHT * direct * sunlit(point, facing) : vec3(0.0);
    // Blue from above and warm from the street; less of both reaches the foot of a wall.
    vec3 ambient = mix(vec3(0.46, 0.40, 0.33), vec3(0.40, 0.46, 0.58), 0.5 + 0.5 * facing.z);
    light += ambient * mix(0.92, 1.1, min(point.z / 18.0, 1.0)) * (1.0 + 0.2 * facing.x);
    if (selected) paint = mix(paint, vec3(1.0, 0.75, 0.2), 0.22);
    float haze = 1.0 - exp(-pow(distance(point, eye) / hazeDistance, 1.5));
    return encode(mix(paint * paint * light, HORIZON, haze));
}
