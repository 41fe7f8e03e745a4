// The engine's innermost primitive, for each device: the squared distance of two rows of PATCH
// Pixels. Channels have 7 bits, so a difference fits a signed byte and two squares fit 16 bits.
#pragma once
#include "prelude/prelude.h"

// Points along a line through a plane, in 16.16 fixed point from the pixel `origin`. Indices are
// held to `last`, so that no transform can read outside the plane.
struct Walk {
    int origin, pitch, last, y, x, step_y, step_x;
};

INLINE u32 walk_index(Walk walk, int i) {
    const int y = (walk.y + i * walk.step_y) >> 16, x = (walk.x + i * walk.step_x) >> 16;
    return lesser((u32)walk.origin + (u32)y * (u32)walk.pitch + (u32)x, (u32)walk.last);
}

#if defined(ISA_AVX2) && PATCH == 8
#include <immintrin.h>

typedef __m256i Row;
typedef __m256i Sum;

INLINE Row load_row(const Pixel* p) { return _mm256_loadu_si256((const __m256i*)p); }
INLINE Row gather_row(const Pixel* plane, Walk walk) {
    typedef int Ints __attribute__((vector_size(32)));
    const Ints i = {0, 1, 2, 3, 4, 5, 6, 7};
    const Ints y = (walk.y + i * walk.step_y) >> 16, x = (walk.x + i * walk.step_x) >> 16;
    const __m256i index = (__m256i)(walk.origin + y * walk.pitch + x);
    return _mm256_i32gather_epi32(
        (const int*)plane, _mm256_min_epu32(index, _mm256_set1_epi32(walk.last)), 4);
}
INLINE Sum zero_sum() { return _mm256_setzero_si256(); }
INLINE Sum add_squared_distance(Sum sum, Row a, Row b) {
    const __m256i d = _mm256_abs_epi8(_mm256_sub_epi8(a, b));
    return _mm256_add_epi32(
        sum, _mm256_madd_epi16(_mm256_maddubs_epi16(d, d), _mm256_set1_epi16(1)));
}
INLINE u32 total_of(Sum sum) {
    __m128i s = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    s = _mm_add_epi32(s, _mm_shuffle_epi32(s, 0x4e));
    return (u32)_mm_cvtsi128_si32(_mm_add_epi32(s, _mm_shuffle_epi32(s, 0xb1)));
}

#else

struct Row {
    Pixel pixels[PATCH];
};

INLINE Row load_row(const Pixel* p) {
    Row row;
    UNROLL
    for (int i = 0; i < PATCH; ++i) row.pixels[i] = p[i];
    return row;
}
#if TEAM > 1
// The same in loads of 16 bytes. Those must be aligned, so they fetch more, but nothing past `end`.
INLINE Row load_row_wide(const Pixel* p, const Pixel* end) {
    const int skip = (int)((u64)p / sizeof(Pixel) % 4);
    if (end - p < PATCH + 4) return load_row(p);
    Pixel around[PATCH + 4];
    UNROLL
    for (int i = 0; i < PATCH + 4; i += 4) {
        const uint4 four =
            i < PATCH || skip ? __ldg((const uint4*)(p - skip + i)) : make_uint4(0, 0, 0, 0);
        around[i] = four.x, around[i + 1] = four.y, around[i + 2] = four.z, around[i + 3] = four.w;
    }
    UNROLL
    for (int i = 0; i < PATCH + 2; ++i) around[i] = skip & 1 ? around[i + 1] : around[i];
    Row row;
    UNROLL
    for (int i = 0; i < PATCH; ++i) row.pixels[i] = skip & 2 ? around[i + 2] : around[i];
    return row;
}
#endif
INLINE Row gather_row(const Pixel* plane, Walk walk) {
    Row row;
    UNROLL
    for (int i = 0; i < PATCH; ++i) row.pixels[i] = plane[walk_index(walk, i)];
    return row;
}

#ifdef ISA_NEON
#include <arm_neon.h>

typedef uint32x4_t Sum;
INLINE Sum zero_sum() { return vdupq_n_u32(0); }
INLINE Sum add_squared_distance(Sum sum, const Row& a, const Row& b) {
    UNROLL
    for (int i = 0; i < PATCH; i += 4) {
        const uint8x16_t d =
            vabdq_u8(vld1q_u8((const u8*)(a.pixels + i)), vld1q_u8((const u8*)(b.pixels + i)));
        sum = vpadalq_u16(sum, vmlal_high_u8(vmull_u8(vget_low_u8(d), vget_low_u8(d)), d, d));
    }
    return sum;
}
INLINE u32 total_of(Sum sum) { return vaddvq_u32(sum); }

#else

typedef u32 Sum;
INLINE Sum zero_sum() { return 0; }
INLINE Sum add_squared_distance(Sum sum, const Row& a, const Row& b) {
#ifdef GPUSYNTH_CPU
    const u8 *first = (const u8*)a.pixels, *second = (const u8*)b.pixels;
    for (int i = 0; i < 4 * PATCH; ++i) {
        const short d = (short)(first[i] - second[i]);
        sum += d * d;
    }
#else
    UNROLL
    for (int i = 0; i < PATCH; ++i) {
        const u32 d = __vabsdiffu4(a.pixels[i], b.pixels[i]);
        sum = __dp4a(d, d, sum);
    }
#endif
    return sum;
}
INLINE u32 total_of(Sum sum) { return sum; }

#endif
#endif
