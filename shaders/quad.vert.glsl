// The unit square as a strip of four vertices, with (0, 0) at the picture's top left.
uniform mat4 placement;
out vec2 uv;

void main() {
    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = placement * vec4(uv, 0.0, 1.0);
}
