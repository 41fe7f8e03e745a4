// Draws the cuts over a colour, given the distances in pixels that cutTextureGrad reports.
vec3 overlayCuts(vec3 colour, vec2 cutDistance) {
    vec2 line = clamp(1.4 - cutDistance, 0.0, 1.0);
    return mix(mix(colour, vec3(0.0, 0.9, 1.0), line.y), vec3(1.0, 0.1, 0.6), line.x);
}
