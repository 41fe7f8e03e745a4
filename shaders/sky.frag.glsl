// The sky behind everything, on a quad that fills the screen.
#include "city_light.glsl"
#include "noise.glsl"

uniform mat3 rays;  // from a point of the screen, (u, v, 1), to the direction it looks in
in vec2 uv;
out vec4 colour;

void main() {
    vec3 ray = normalize(rays * vec3(uv, 1.0));
    float up = max(ray.z, 0.0);
    vec3 light = mix(vec3(0.11, 0.27, 0.62), HORIZON, exp(-4.5 * up));

    vec2 overhead = 2.2 * ray.xy / (up + 0.14);
    float cloud = 0.0;
    for (float octave = 1.0; octave < 20.0; octave *= 2.0)
        cloud += valueNoise(overhead * octave + 7.3 * octave) * 0.5 / octave;
    vec3 cloudLight = mix(vec3(1.1), vec3(0.66, 0.7, 0.78), smoothstep(0.6, 0.85, cloud));
    light = mix(light, cloudLight, smoothstep(0.52, 0.72, cloud) * smoothstep(0.0, 0.2, up));

    float toSun = max(dot(ray, sun), 0.0);
    light += SUNLIGHT * (0.3 * up * pow(toSun, 24.0) + 8.0 * smoothstep(0.9996, 0.9999, toSun));
    colour = vec4(encode(light), 1.0);
}
