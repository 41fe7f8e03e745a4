// The features that large pieces are compared on: four signed values, stored plus 64.
#pragma once
#include "imaging/quad.h"

#define PLAIN 0x40404040u  // all zero, as beyond the source and where it is unusable

// The features, or the coarser grain: one for each square of 2^shift source pixels.
struct Likeness {
    int rows, cols, shift;
};

// The features at every 2^shift-th source pixel. The source begins at row `top` and column `left`.
// A second plane holds the grain.
struct Spaced {
    int rows, cols, shift, top, left, planes;
};

// How far the squared lengths of spaced features lie past them.
INLINE i64 lengths_after(Spaced spaced) { return (i64)spaced.planes * spaced.rows * spaced.cols; }

// The source in squares of `side` pixels.
struct Squares {
    int rows, cols, side;
};

INLINE Pixel features_at(const Pixel* features, Likeness fine, int y, int x) {
    y >>= fine.shift, x >>= fine.shift;
    return (u32)y < (u32)fine.rows && (u32)x < (u32)fine.cols ? features[(i64)y * fine.cols + x]
                                                              : PLAIN;
}

INLINE Pixel stored_features(Quad values) {
    const Quad v = lower(upper(values + quad(64.5f), quad(1.0f)), quad(127.0f));
    return (int)v[0] | (int)v[1] << 8 | (int)v[2] << 16 | (int)v[3] << 24;
}

// A pixel's colour, or `own` if it is unusable.
INLINE Quad colour_or(Quad own, const float* colours, Extent small, int y, int x) {
    const Quad q = load_quad(colours, at(y, x, small));
    return q[3] == 0.0f ? own : q;
}

#ifdef ISA_AVX2
#include <immintrin.h>
#endif

INLINE u32 squared_distance(Pixel a, Pixel b) {
#ifndef GPUSYNTH_CPU
    const u32 d = __vabsdiffu4(a, b);
    return __dp4a(d, d, 0u);
#elif defined(ISA_AVX2)
    const __m128i d = _mm_abs_epi8(_mm_sub_epi8(_mm_cvtsi32_si128(a), _mm_cvtsi32_si128(b)));
    return _mm_cvtsi128_si32(_mm_madd_epi16(_mm_maddubs_epi16(d, d), _mm_set1_epi16(1)));
#else
    u32 sum = 0;
    UNROLL
    for (int c = 0; c < 32; c += 8) {
        const int d = (int)(a >> c & 0xff) - (int)(b >> c & 0xff);
        sum += d * d;
    }
    return sum;
#endif
}
