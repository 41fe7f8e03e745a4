// Roofs, ground, trees and cars. The materials are those of gpusynth/methods/city/shapes.py.
#include "city_light.glsl"
#include "noise.glsl"

const int ROOF = 1, ROUGH = 2, PAVING = 3, GRASS = 4, LEAVES = 5;

in vec3 position;
in vec3 normal;
flat in vec3 paint;
flat in int material;
out vec4 colour;

// 1 on lines a period apart, fading to their mean as they get too fine for the screen.
float joints(float along, float period, float pixel) {
    float line = 1.0 - smoothstep(0.04, 0.1 + pixel / period, abs(fract(along / period) - 0.5));
    return mix(line, 0.2, smoothstep(0.15, 0.5, pixel / period));
}

void main() {
    vec3 facing = normalize(normal);
    float pixel = length(fwidth(position));
    vec2 flattened = mat2(0.8, 0.6, -0.6, 0.8) * position.xy + position.z * vec2(0.9, -0.7);
    float broad = valueNoise(flattened * (material == GRASS ? 0.03 : 0.3)) - 0.5;
    float scale = material == LEAVES ? 2.6 : material == GRASS ? 0.8 : 9.0;
    float fine = (valueNoise(flattened * scale) - 0.5) * max(1.0 - pixel * scale * 0.5, 0.0);

    float tone = 1.0;
    if (material == ROOF) {
        float along = dot(position.xy, normalize(vec2(-facing.y, facing.x) + 1e-6));
        tone += 0.12 * broad + 0.1 * fine - 0.2 * joints(along, 0.6, pixel)
                - 0.12 * joints(position.z, 0.25, pixel);
    } else if (material == ROUGH) {
        tone += 0.07 * broad + 0.08 * fine;
    } else if (material == PAVING) {
        float joint = max(joints(position.x, 0.8, pixel), joints(position.y, 0.8, pixel));
        tone += 0.06 * broad + 0.06 * fine - 0.12 * joint;
    } else if (material == GRASS) {
        tone += 0.1 * broad + 0.12 * fine;
    } else if (material == LEAVES) {
        tone += 0.25 * broad + 0.7 * fine;
    }
    colour = vec4(shade(paint * tone, position, facing), 1.0);
}
