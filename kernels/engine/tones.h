// How tones are read and compared when pieces are joined.
#pragma once
#include "imaging/quad.h"
#include "imaging/samples.h"

// How four channels, from `start` on, are joined. A tone is (value - low) * gain, from 0 to 1.
// With a `toe`, shifts multiply tone + toe, as light does; with none they add to it. A step well
// over `gate` is an edge that two patches place differently, and is left, unless their
// surroundings, up to `wide` source pixels away, differ by as much.
struct Joining {
    int start;
    float low, gain, toe, gate, wide;
};

// The sum of some tones, each times its weight.
struct Mean {
    Quad sum;
    float weight;
};

// Channels that the picture lacks repeat its last colour.
INLINE Quad values_at(const u8* picture, Format given, int start, i64 first) {
    const int last = given.channels - given.alpha - 1;
    const i64 a = first + lesser(start, last), b = first + lesser(start + 1, last),
              c = first + lesser(start + 2, last), d = first + lesser(start + 3, last);
    if (given.kind <= UINT8) return quad(picture[a], picture[b], picture[c], picture[d]);
    return quad(
        load_sample<float>(picture, given.kind, a), load_sample<float>(picture, given.kind, b),
        load_sample<float>(picture, given.kind, c), load_sample<float>(picture, given.kind, d));
}

INLINE Quad tone_of(Mean mean, Joining joining) {
    return (mean.sum * (1.0f / mean.weight) - quad(joining.low)) * joining.gain;
}

// The shift that takes one tone to another: with a toe, nearly the logarithm of their ratio.
INLINE Quad shift_between(Quad from, Quad to, Joining joining) {
    if (joining.toe == 0.0f) return to - from;
    return (to - from) / upper((to + from) * 0.5f + quad(joining.toe), quad(joining.toe));
}

// The share of a step that is joined, from its squared length.
INLINE float passed(float squared, Joining joining) {
    const float ratio = squared / (joining.gate * joining.gate);
    return 1.0f / (1.0f + ratio * ratio);
}

// Adds to the `values` of a pixel, within `least` and `most`.
INLINE void change_values(
    u8* image,
    Format format,
    int start,
    i64 first,
    Quad values,
    Quad change,
    float least,
    float most) {
    // A value that already lies past the bounds may stay there.
    const Quad shifted =
        lower(upper(values + change, lower(values, quad(least))), upper(values, quad(most)));
    UNROLL
    for (int c = 0; c < 4; ++c) {
        if (start + c >= format.channels - format.alpha) break;
        const i64 index = first + start + c;
        if (format.kind == FLOAT64)
            ((double*)image)[index] += (double)(shifted[c] - values[c]);
        else
            store_sample(image, format.kind, index, shifted[c]);
    }
}
