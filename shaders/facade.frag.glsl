// One facade of a cut table on a quad, unlit.
#include "cut_table.glsl"
#include "cut_overlay.glsl"

uniform sampler2D source;
uniform int facadeIndex;
uniform bool showCuts;
in vec2 uv;
out vec4 colour;

void main() {
    CutFacade facade = cutFacade(facadeIndex);
    vec2 texel = uv * facade.size, cutDistance;
    colour = cutTextureGrad(source, facade, texel, dFdx(texel), dFdy(texel), cutDistance);
    if (showCuts) colour.rgb = overlayCuts(colour.rgb, cutDistance);
}
