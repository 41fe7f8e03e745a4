// A wall of the city. PLAIN tiles the source instead, as the benchmark's yardstick.
#include "cut_table.glsl"
#include "cut_overlay.glsl"
#include "city_light.glsl"

uniform sampler2D source;
uniform bool showCuts;
in vec3 position;
in vec3 normal;
in vec2 texel;
flat in vec3 tint;
flat in vec2 facadeSize;
flat in ivec4 facadeRuns;
out vec4 colour;

void main() {
    vec2 cutDistance = vec2(1e6);
#if defined(PLAIN) && CUT_TAPS > 0
    vec2 size = vec2(textureSize(source, 0));
    vec3 paint = cutLookup(source, size, texel, dFdx(texel), dFdy(texel)).rgb;
#elif defined(PLAIN)
    vec3 paint = texture(source, texel / vec2(textureSize(source, 0))).rgb;
#else
    CutFacade facade = CutFacade(facadeSize, facadeRuns.xy, facadeRuns.zw);
    vec3 paint = cutTextureGrad(source, facade, texel, dFdx(texel), dFdy(texel), cutDistance).rgb;
#endif
    colour = vec4(shade(paint * tint, position, normal), 1.0);
    // The lines fade with distance, or they would cover far buildings whole.
    vec2 fade = max(fwidth(texel) - 6.0, 0.0) / 14.0;
    if (showCuts) colour.rgb = overlayCuts(colour.rgb, cutDistance + fade);
}
