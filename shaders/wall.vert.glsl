#define CUT_VERTEX_STAGE
#include "city_vertex.glsl"
#include "cut_table.glsl"

out vec2 texel;
flat out vec3 tint;
flat out vec2 facadeSize;
flat out ivec4 facadeRuns;

void main() {
    place();
    CutFacade facade = cutFacade(int(vertexDetail.z));
    texel = vertexDetail.xy * facade.size;
    tint = vertexColour;
    facadeSize = facade.size;
    facadeRuns = ivec4(facade.rows, facade.columns);
}
