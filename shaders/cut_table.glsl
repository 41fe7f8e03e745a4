// Draws a facade straight from its source picture and a gpusynth cut table, with filtering
// (Lefebvre, Hornus and Lasram 2010, section 6). Self-contained: paste it below your #version
// line, GLSL 1.40 or GLSL ES 3.00 or later. docs/shader.md has the whole recipe.
//
// In GLSL ES, or with CUT_2D defined, the table is the three 2D textures that
// `gpusynth city export -o FOLDER` writes. Else its arrays go into buffer textures unchanged:
//   cutFacades  GL_R32I    7 a facade: source, rows, cols, first row strip, row strips,
//                          first column strip, column strips
//   cutStrips   GL_RGB32I  1 a strip: position, shift, cut (-1 for the first of a run)
//   cutOffsets  GL_R8UI    a strip begins at position + cutOffsets[cut + t], where t is a row of
//                          the facade for column strips, a column of the source for row strips
// Positions are in texels from the top left corner, so the first texel's centre is (0.5, 0.5).
// Upload a source top row first, with mipmaps, anisotropy and GL_CLAMP_TO_EDGE.

#ifdef GL_ES
precision highp float;
precision highp int;
precision highp sampler2D;
#endif

#if defined(GL_ES) || defined(CUT_2D)
uniform sampler2D cutFacades;
uniform sampler2D cutStrips;
uniform sampler2D cutOffsets;

ivec3 cutBytes(sampler2D table, int index) {
    int side = textureSize(table, 0).x;
    return ivec3(texelFetch(table, ivec2(index % side, index / side), 0).rgb * 255.0 + 0.5);
}

// Red is the lowest byte. A blue of 254 or 255 makes the number negative.
int cutNumber(sampler2D table, int index) {
    ivec3 bytes = cutBytes(table, index);
    return bytes.r + (bytes.g << 8) + (bytes.b < 254 ? bytes.b : bytes.b - 256) * 65536;
}

int cutRecord(int index) { return cutNumber(cutFacades, index); }
int cutPosition(int index) { return cutNumber(cutStrips, 3 * index); }
float cutOffset(int index) { return float(cutBytes(cutOffsets, index).r); }
ivec3 cutStrip(int index) {
    return ivec3(cutPosition(index), cutNumber(cutStrips, 3 * index + 1),
                 cutNumber(cutStrips, 3 * index + 2));
}
#else
uniform isamplerBuffer cutFacades;
uniform isamplerBuffer cutStrips;
uniform usamplerBuffer cutOffsets;

int cutRecord(int index) { return texelFetch(cutFacades, index).x; }
int cutPosition(int index) { return texelFetch(cutStrips, index).x; }
float cutOffset(int index) { return float(texelFetch(cutOffsets, index).x); }
ivec3 cutStrip(int index) { return texelFetch(cutStrips, index).xyz; }
#endif

#ifndef CUT_BLEND
#define CUT_BLEND 1  // 0 takes one lookup a pixel, and shows the cuts as lines when minified
#endif

// 0 leaves anisotropic filtering to the sampler. With N, the shader filters with up to N lookups
// of its own, and the sampler's anisotropy must be off. Mesa's llvmpipe needs that: its
// anisotropic filter ignores the derivatives given to textureGrad, and so speckles the cuts.
#ifndef CUT_TAPS
#define CUT_TAPS 0
#endif

struct CutFacade {
    vec2 size;      // columns, rows
    ivec2 rows;     // first strip, strips
    ivec2 columns;  // the same
};

// A point's own strip and the strip across the nearest cut, along one direction.
struct CutSides {
    vec2 shifts;     // from the facade to the source: own, other
    float weight;    // of the other: 0.5 on the cut, 0 beyond the filter's reach
    float distance;  // to the cut, in texels
};

// Which of the table's sources a facade is cut from.
int cutSource(int index) { return cutRecord(7 * index); }

// Cheapest in the vertex shader, with the members passed on as flat outputs.
CutFacade cutFacade(int index) {
    int record[7];
    for (int i = 1; i < 7; ++i) record[i] = cutRecord(7 * index + i);
    return CutFacade(vec2(record[2], record[1]), ivec2(record[3], record[4]),
                     ivec2(record[5], record[6]));
}

// The last strip of a run whose position is at most p, by binary search.
int cutSearch(ivec2 run, float p) {
    int first = run.x;
    for (int count = run.y; count > 1;) {
        int skip = count >> 1;
        if (float(cutPosition(first + skip)) <= p) first += skip;
        count -= skip;
    }
    return first;
}

// Where a strip begins on line t. Between lines it is interpolated, or a close-up would show steps.
float cutBegin(ivec3 strip, float t, float lines) {
    if (strip.z < 0) return -1e6;
    float line = clamp(t - 0.5, 0.0, lines - 1.0);
    float here = cutOffset(strip.z + int(line));
    float next = cutOffset(strip.z + int(ceil(line)));
    return float(strip.x) + mix(here, next, fract(line));
}

CutSides cutSides(ivec2 run, int found, float p, float t, float lines, float reach) {
    ivec3 strip = cutStrip(found);
    float begin = cutBegin(strip, t, lines);
    bool before = p < begin;  // then the point lies in the previous strip

    // The cut at the far end of the point's strip, and the strip on the other side of each cut.
    int last = run.x + run.y - 1;
    ivec3 previous = cutStrip(max(found - 1, run.x));
    ivec3 beyond = cutStrip(clamp(before ? found - 2 : found + 1, run.x, last));
    float end = !before && found == last ? 1e6 : cutBegin(before ? previous : beyond, t, lines);
    bool nearBegin = abs(p - begin) <= abs(p - end);

    CutSides sides;
    sides.shifts.x = float(before ? previous.y : strip.y);
    sides.shifts.y = float(nearBegin ? (before ? strip.y : previous.y) : beyond.y);
    sides.distance = min(abs(p - begin), abs(p - end));
    // The blend ends by the middle of the strip, where the other cut takes over: so it is
    // continuous however narrow the strip.
    reach = max(min(reach, 0.5 * abs(end - begin)), 0.5);
    sides.weight = 0.5 - 0.5 * sides.distance / reach;
    if (CUT_BLEND == 0 || sides.weight < 1.0 / 512.0) sides.weight = 0.0;  // too faint for 8 bits
    return sides;
}

// One filtered lookup of a source, at a texel position whose screen derivatives are dx and dy.
vec4 cutLookup(sampler2D source, vec2 size, vec2 at, vec2 dx, vec2 dy) {
#if CUT_TAPS == 0
    return textureGrad(source, at / size, dx / size, dy / size);
#else
    vec2 major = dot(dx, dx) > dot(dy, dy) ? dx : dy;
    float longest = max(length(major), 1e-6);
    float width = max(abs(dx.x * dy.y - dx.y * dy.x) / longest, 1.0);
    float taps = clamp(ceil(longest / width - 0.25), 1.0, float(CUT_TAPS));
    float level = log2(max(longest / taps, width));
    vec4 sum = vec4(0.0);
    float tap = 0.5;
    do {
        sum += textureLod(source, (at + (tap / taps - 0.5) * major) / size, level);
    } while (++tap < taps);
    return sum / taps;
#endif
}

// The filtered colour at a texel position whose screen derivatives are dx and dy.
// cutDistance is set to the distances, in pixels, to the nearest column cut and row cut.
vec4 cutTextureGrad(sampler2D source, CutFacade facade, vec2 texel, vec2 dx, vec2 dy,
                    out vec2 cutDistance) {
    vec2 size = vec2(textureSize(source, 0));
    vec2 footprint = sqrt(dx * dx + dy * dy);
    // A ramp this wide matches mipmaps of the decoded picture well; at one texel a pixel it
    // stops at the texels' centres, so the picture is exact. Each direction has its own, which
    // keeps anisotropic filtering sharp.
    vec2 reach = 0.75 * footprint - 0.25;
    texel = clamp(texel, vec2(0.5), facade.size - 0.5);

    // Synthesis went down, then across, so decoding goes across, then down.
    CutSides across = cutSides(facade.columns, cutSearch(facade.columns, texel.x), texel.x,
                               texel.y, facade.size.y, reach.x);
    int row = cutSearch(facade.rows, texel.y);
    cutDistance = vec2(across.distance, 1e6);

    vec4 sum = vec4(0.0);
    // Most pixels make one pass of each loop. The tests come last because a software renderer
    // runs the body once more, masked, after a test at the top has failed.
    int i = int(across.weight > 0.0);
    do {
        float u = texel.x + (i == 0 ? across.shifts.x : across.shifts.y);
        CutSides down = cutSides(facade.rows, row, texel.y, u, size.x, reach.y);
        cutDistance.y = down.distance;
        int j = int(down.weight > 0.0);
        do {
            vec2 at = vec2(u, texel.y + (j == 0 ? down.shifts.x : down.shifts.y));
            vec2 weights = vec2(across.weight, down.weight);
            weights = mix(1.0 - weights, weights, vec2(i, j));
            sum += weights.x * weights.y * cutLookup(source, size, at, dx, dy);
        } while (--j >= 0);
    } while (--i >= 0);
    cutDistance /= max(footprint, 1e-6);
    return sum;
}

#ifndef CUT_VERTEX_STAGE  // derivatives exist only in fragment shaders
// In place of texture(decodedFacade, uv), with uv from (0, 0) at the top left to (1, 1).
vec4 cutTexture(sampler2D source, CutFacade facade, vec2 uv) {
    vec2 texel = uv * facade.size, cutDistance;
    return cutTextureGrad(source, facade, texel, dFdx(texel), dFdy(texel), cutDistance);
}
#endif
