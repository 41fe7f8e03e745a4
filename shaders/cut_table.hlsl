// cut_table.glsl for HLSL, shader model 4 or later: draws a facade straight from its source picture
// and the three textures that `gpusynth city export -o FOLDER` writes. Self-contained; the comments
// there explain each step, and docs/shader.md has the whole recipe.
//
// Import the three textures as linear, uncompressed and at their own size.

Texture2D<float4> cutFacades;
Texture2D<float4> cutStrips;
Texture2D<float4> cutOffsets;

#ifndef CUT_BLEND
#define CUT_BLEND 1  // 0 takes one lookup a pixel, and shows the cuts as lines when minified
#endif
#ifndef CUT_FLIP
#define CUT_FLIP 0  // 1 where a picture's bottom row comes first, as in Unity
#endif

struct CutFacade {
    float2 size;   // columns, rows
    int2 rows;     // first strip, strips
    int2 columns;  // the same
};

struct CutSides {
    float2 shifts;  // from the facade to the source: own, other
    float weight;   // of the other
    float away;     // from the cut, in texels
};

int3 cutBytes(Texture2D<float4> table, int index) {
    uint side, height;
    table.GetDimensions(side, height);
    uint2 at = uint2(uint(index) % side, uint(index) / side);
    if (CUT_FLIP != 0) at.y = height - 1 - at.y;
    return int3(table.Load(int3(at, 0)).rgb * 255.0 + 0.5);
}

int cutNumber(Texture2D<float4> table, int index) {
    int3 bytes = cutBytes(table, index);
    return bytes.r + (bytes.g << 8) + ((bytes.b < 254 ? bytes.b : bytes.b - 256) * 65536);
}

int3 cutStrip(int index) {
    return int3(cutNumber(cutStrips, 3 * index), cutNumber(cutStrips, 3 * index + 1),
                cutNumber(cutStrips, 3 * index + 2));
}

// Which of the table's sources a facade is cut from.
int cutSource(int index) { return cutNumber(cutFacades, 7 * index); }

// Cheapest in the vertex shader, with the members passed on as nointerpolation outputs.
CutFacade cutFacade(int index) {
    int record[7];
    for (int i = 0; i < 7; ++i) record[i] = cutNumber(cutFacades, 7 * index + i);
    CutFacade facade;
    facade.size = float2(record[2], record[1]);
    facade.rows = int2(record[3], record[4]);
    facade.columns = int2(record[5], record[6]);
    return facade;
}

int cutSearch(int2 run, float p) {
    int first = run.x;
    [loop] for (int count = run.y; count > 1;) {
        int skip = count >> 1;
        if (float(cutNumber(cutStrips, 3 * (first + skip))) <= p) first += skip;
        count -= skip;
    }
    return first;
}

float cutBegin(int3 strip, float t, float lines) {
    float along = clamp(t - 0.5, 0.0, lines - 1.0);
    float here = float(cutBytes(cutOffsets, max(strip.z, 0) + int(along)).r);
    float next = float(cutBytes(cutOffsets, max(strip.z, 0) + int(ceil(along))).r);
    return strip.z < 0 ? -1e6 : float(strip.x) + lerp(here, next, frac(along));
}

CutSides cutSides(int2 run, int found, float p, float t, float lines, float reach) {
    int3 strip = cutStrip(found);
    float begin = cutBegin(strip, t, lines);
    bool before = p < begin;

    int last = run.x + run.y - 1;
    int3 previous = cutStrip(max(found - 1, run.x));
    int3 beyond = cutStrip(clamp(before ? found - 2 : found + 1, run.x, last));
    float end = !before && found == last ? 1e6 : cutBegin(before ? previous : beyond, t, lines);
    bool nearBegin = abs(p - begin) <= abs(p - end);

    CutSides sides;
    sides.shifts.x = float(before ? previous.y : strip.y);
    sides.shifts.y = float(nearBegin ? (before ? strip.y : previous.y) : beyond.y);
    sides.away = min(abs(p - begin), abs(p - end));
    sides.weight = 0.5 - 0.5 * sides.away / max(min(reach, 0.5 * abs(end - begin)), 0.5);
    if (CUT_BLEND == 0 || sides.weight < 1.0 / 512.0) sides.weight = 0.0;
    return sides;
}

// The filtered colour at a texel position whose screen derivatives are dx and dy.
float4 cutTextureGrad(Texture2D<float4> source, SamplerState filtering, CutFacade facade,
                      float2 texel, float2 dx, float2 dy) {
    uint width, height;
    source.GetDimensions(width, height);
    float2 scale = float2(1.0, CUT_FLIP != 0 ? -1.0 : 1.0) / float2(width, height);
    float2 reach = 0.75 * sqrt(dx * dx + dy * dy) - 0.25;
    texel = clamp(texel, float2(0.5, 0.5), facade.size - 0.5);

    CutSides across = cutSides(facade.columns, cutSearch(facade.columns, texel.x), texel.x, texel.y,
                               facade.size.y, reach.x);
    int row = cutSearch(facade.rows, texel.y);
    float4 sum = float4(0.0, 0.0, 0.0, 0.0);
    [loop] for (int i = across.weight > 0.0 ? 1 : 0; i >= 0; --i) {
        float u = texel.x + (i == 0 ? across.shifts.x : across.shifts.y);
        CutSides down = cutSides(facade.rows, row, texel.y, u, float(width), reach.y);
        [loop] for (int j = down.weight > 0.0 ? 1 : 0; j >= 0; --j) {
            float2 at = float2(u, texel.y + (j == 0 ? down.shifts.x : down.shifts.y));
            float weight = (i == 0 ? 1.0 - across.weight : across.weight) *
                           (j == 0 ? 1.0 - down.weight : down.weight);
            at = at * scale + float2(0.0, CUT_FLIP != 0 ? 1.0 : 0.0);
            sum += weight * source.SampleGrad(filtering, at, dx * scale, dy * scale);
        }
    }
    return sum;
}

#ifndef CUT_VERTEX_STAGE  // derivatives exist only in pixel shaders
// In place of decodedFacade.Sample(filtering, uv), with uv from (0, 0) at the top left to (1, 1).
float4 cutTexture(Texture2D<float4> source, SamplerState filtering, CutFacade facade, float2 uv) {
    float2 texel = uv * facade.size;
    return cutTextureGrad(source, filtering, facade, texel, ddx(texel), ddy(texel));
}
#endif
