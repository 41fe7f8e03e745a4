// Vector fields: resampling them, and the frames that make a texture follow them.
#include "engine/patches.h"
#include "imaging/samples.h"
#include "imaging/vectors.h"

INLINE Vector load_vector(const u8* field, Format format, int y, int x) {
    const i64 first = first_sample(format, y, x);
    return Vector{
        load_sample<float>(field, format.kind, first),
        load_sample<float>(field, format.kind, first + 1)};
}

// One thread per output vector: a tent filter over the known vectors, or NaN where their share of
// it is not above `coverage`. Undirected vectors first take the sign of the first one that counts.
// Where `kept` has a direction, it is copied instead.
extern "C" __global__ void resample_field(
    const u8* field,     // [given.rows, given.cols, given.bytes]
    const Vector* kept,  // [extent.rows, extent.cols] optional
    Format given,
    Extent extent,
    int wrap,
    int undirected,
    float coverage,
    Vector* resampled)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    if (kept && length_of(kept[at(y, x, extent)]) > 0.0f) {
        resampled[at(y, x, extent)] = kept[at(y, x, extent)];
        return;
    }
    const float step_y = (float)given.rows / (float)extent.rows,
                step_x = (float)given.cols / (float)extent.cols;
    const float reach_y = greater(step_y, 1.0f), reach_x = greater(step_x, 1.0f);
    const float mid_y = ((float)y + 0.5f) * step_y - 0.5f,
                mid_x = ((float)x + 0.5f) * step_x - 0.5f;
    const float unit = 1.0f / (reach_y * reach_y * reach_x * reach_x);  // keeps the sums finite
    Vector sum = {0.0f, 0.0f}, sense = {0.0f, 0.0f};
    if (undirected)
        sense = direction_of(load_vector(
            field, given, bounded_row(floor_to_int(mid_y + 0.5f), given.rows, wrap),
            bounded_col(floor_to_int(mid_x + 0.5f), given.cols, wrap)));
    float known = 0.0f, total = 0.0f;
    for (int v = floor_to_int(mid_y - reach_y) + 1; (float)v < mid_y + reach_y; ++v)
        for (int u = floor_to_int(mid_x - reach_x) + 1; (float)u < mid_x + reach_x; ++u) {
            const Vector each = load_vector(
                field, given, bounded_row(v, given.rows, wrap), bounded_col(u, given.cols, wrap));
            float weight = (reach_y - magnitude((float)v - mid_y)) *
                           (reach_x - magnitude((float)u - mid_x)) * unit;
            total += weight;
            if (!is_known(each)) continue;
            known += weight;
            if (undirected && sense.x == 0.0f && sense.y == 0.0f) sense = direction_of(each);
            if (dot(each, sense) < 0.0f) weight = -weight;
            sum.x += weight * each.x, sum.y += weight * each.y;
        }
    const float unknown = bits_float(NOT_A_NUMBER);
    resampled[at(y, x, extent)] =
        known > coverage * total ? Vector{sum.x / known, sum.y / known} : Vector{unknown, unknown};
}

// A vector of length `unit` keeps the exemplar's size, as does every vector when that is 0.
// (cosine, sine) is the direction in the exemplar that is laid along the field.
struct Following {
    float unit, smallest, largest, shear, cosine, sine;
};

// One thread per vector: the map from steps in the target to steps in the exemplar.
extern "C" __global__ void field_frames(
    const Vector* field,       // [extent.rows, extent.cols]
    const Vector* directions,  // [extent.rows, extent.cols]
    Extent extent,
    Following following,
    Frame* frames)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    Vector along = direction_of(directions[at(y, x, extent)]);
    if (along.x == 0.0f && along.y == 0.0f) along.x = 1.0f;
    const float size =
        following.unit > 0.0f ? length_of(field[at(y, x, extent)]) / following.unit : 1.0f;
    const float step = 1.0f / clamped(size, following.smallest, following.largest);
    const float yy = along.x * step, yx = -along.y * step;
    const float xy = along.y * step + following.shear * yy,
                xx = along.x * step + following.shear * yx;
    const float c = following.cosine, s = following.sine;
    frames[at(y, x, extent)] =
        Frame{c * yy + s * xy, c * yx + s * xx, c * xy - s * yy, c * xx - s * yx};
}
