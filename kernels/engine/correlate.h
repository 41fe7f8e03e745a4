// The layout's innermost loop, for each device: a template against RUN neighbouring positions.
#pragma once
#include "engine/likeness.h"
#include "engine/patches.h"

// One point of a template: its place among the scanned features, and its own as signed bytes.
struct Sample {
    int offset, value;
};

INLINE int signed_features(Pixel stored) { return (int)((stored + PLAIN) ^ 0x80808080u); }
INLINE int sum_of_features(Pixel stored) {
    return channel_of(stored, 0) + channel_of(stored, 1) + channel_of(stored, 2) +
           channel_of(stored, 3) - 256;
}

// Sums over an even count of samples, for each position: of their values times the stored features,
// and of the features' squared lengths.
#ifndef GPUSYNTH_CPU
#define RUN 1
INLINE void correlate(
    const u32* stored,
    const u32* lengths,
    const Sample* samples,
    int count,
    int* dots,
    int* squares) {
    int dot = 0, square = 0;
    for (int n = 0; n < count; ++n) {
        const Sample s = samples[n];
        dot = __dp4a((int)stored[s.offset], (int)s.value, dot), square += lengths[s.offset];
    }
    *dots = dot, *squares = square;
}

#elif defined(ISA_AVX2)
#define RUN 32
INLINE void correlate(
    const u32* stored,
    const u32* lengths,
    const Sample* samples,
    int count,
    int* dots,
    int* squares) {
    __m256i dot[4] = {}, square[4] = {};
    const auto load = [](const u32* p, int k)
                          ALWAYS_INLINE { return _mm256_loadu_si256((const __m256i*)p + k); };
    for (int n = 0; n < count; n += 2) {
        const Sample a = samples[n], b = samples[n + 1];
        const __m256i first = _mm256_set1_epi32(a.value), second = _mm256_set1_epi32(b.value);
        UNROLL
        for (int k = 0; k < 4; ++k) {
            const __m256i pairs = _mm256_add_epi16(  // four products of 127 and 63 fit
                _mm256_maddubs_epi16(load(stored + a.offset, k), first),
                _mm256_maddubs_epi16(load(stored + b.offset, k), second));
            dot[k] = _mm256_add_epi32(dot[k], _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
            square[k] = _mm256_add_epi32(
                square[k],
                _mm256_add_epi32(load(lengths + a.offset, k), load(lengths + b.offset, k)));
        }
    }
    __builtin_memcpy(dots, dot, sizeof dot), __builtin_memcpy(squares, square, sizeof square);
}

#elif defined(ISA_NEON)
#include <arm_neon.h>
#define RUN 32
INLINE void correlate(
    const u32* stored,
    const u32* lengths,
    const Sample* samples,
    int count,
    int* dots,
    int* squares) {
    int32x4_t dot[8] = {}, square[8] = {};
    for (int n = 0; n < count; ++n) {
        const Sample s = samples[n];
        const int8x16_t a = vreinterpretq_s8_u32(vdupq_n_u32(s.value));
        UNROLL
        for (int k = 0; k < 8; ++k) {
            const int8x16_t b = vld1q_s8((const i8*)(stored + s.offset + 4 * k));
            dot[k] = vpadalq_s16(
                dot[k], vpaddq_s16(vmull_s8(vget_low_s8(a), vget_low_s8(b)), vmull_high_s8(a, b)));
            square[k] = vaddq_s32(square[k], vld1q_s32((const int*)lengths + s.offset + 4 * k));
        }
    }
    __builtin_memcpy(dots, dot, sizeof dot), __builtin_memcpy(squares, square, sizeof square);
}

#else
#define RUN 32
INLINE void correlate(
    const u32* stored,
    const u32* lengths,
    const Sample* samples,
    int count,
    int* dots,
    int* squares) {
    for (int k = 0; k < RUN; ++k) dots[k] = squares[k] = 0;
    for (int n = 0; n < count; ++n) {
        const Sample s = samples[n];
        for (int k = 0; k < RUN; ++k) {
            const u32 b = stored[s.offset + k];
            UNROLL
            for (int c = 0; c < 32; c += 8)
                dots[k] += (i16)((i16)(b >> c & 0xff) * (i8)(s.value >> c));
            squares[k] += lengths[s.offset + k];
        }
    }
}
#endif
