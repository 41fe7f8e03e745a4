#include "city_vertex.glsl"

flat out vec3 paint;
flat out int material;

void main() {
    place();
    paint = vertexColour.r < 0.0 ? -vertexColour * instancePaint : vertexColour;
    material = int(vertexDetail.x);
}
