// What every mesh of the city has in common. World space is in metres, with z up.
layout(location = 0) in vec3 vertexPosition;
layout(location = 1) in vec3 vertexNormal;
layout(location = 2) in vec3 vertexColour;
layout(location = 3) in vec3 vertexDetail;    // of a wall: u, v, facade; else material, 0, 0
layout(location = 4) in vec4 instancePlace;   // x, y, and the scaled direction of its x axis
layout(location = 5) in vec3 instancePaint;

uniform mat4 viewProjection;
out vec3 position;
out vec3 normal;
invariant gl_Position;  // the depth pass and the colour pass must agree to the bit

void place() {
    mat2 rotation = mat2(instancePlace.zw, -instancePlace.w, instancePlace.z);
    float scale = length(instancePlace.zw);
    position = vec3(instancePlace.xy + rotation * vertexPosition.xy, scale * vertexPosition.z);
    normal = vec3(rotation * vertexNormal.xy / scale, vertexNormal.z);
    gl_Position = viewProjection * vec4(position, 1.0);
}
