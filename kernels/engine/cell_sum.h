// The vote's innermost primitive, for each device: a weighted sum of STRIDE x STRIDE pixels of
// patches, in 16 bits a channel. `share` is 65536 over the sum of the weights, rounded down, so the
// mean keeps to 7 bits.
#pragma once
#include "engine/source_patch.h"

#if defined(ISA_AVX2) && STRIDE > 1 && !ROTATED

struct CellSum {
    __m256i fours[STRIDE * STRIDE / 4] = {};  // four pixels each: a row, or both rows of two

    METHOD void add(const SourcePatch& patch, const Pixel* plane, int top, int left, int weight) {
        UNROLL
        for (int n = 0; n < STRIDE * STRIDE / 4; ++n) {
            const Pixel* row = plane + patch.first + (top + n) * patch.pitch + left;
            const __m128i four = STRIDE == 4
                                     ? _mm_loadu_si128((const __m128i*)row)
                                     : _mm_unpacklo_epi64(
                                           _mm_loadl_epi64((const __m128i*)row),
                                           _mm_loadl_epi64((const __m128i*)(row + patch.pitch)));
            fours[n] = _mm256_add_epi16(
                fours[n],
                _mm256_mullo_epi16(_mm256_cvtepu8_epi16(four), _mm256_set1_epi16(weight)));
        }
    }
    METHOD void store_mean(Pixel* out, i64 pitch, u32 share) const {
        const __m256i factor = _mm256_set1_epi16((short)share);
        UNROLL
        for (int n = 0; n < STRIDE * STRIDE / 4; ++n) {
            const __m256i mean =
                share > 0xffff ? fours[n]
                               : _mm256_add_epi16(
                                     _mm256_mulhi_epu16(fours[n], factor),
                                     _mm256_srli_epi16(_mm256_mullo_epi16(fours[n], factor), 15));
            const __m128i four =
                _mm_packus_epi16(_mm256_castsi256_si128(mean), _mm256_extracti128_si256(mean, 1));
            if (STRIDE == 4)
                _mm_storeu_si128((__m128i*)(out + n * pitch), four);
            else
                _mm_storel_epi64((__m128i*)out, four),
                    _mm_storel_epi64((__m128i*)(out + pitch), _mm_unpackhi_epi64(four, four));
        }
    }
};

#else

// A host compiler vectorises a short loop only if it has not been unrolled first.
#if defined(GPUSYNTH_CPU) && !ROTATED
#define VECTOR NO_UNROLL
#else
#define VECTOR UNROLL
#endif

INLINE u32 scaled_lanes(u32 lanes, u32 share) {
    return ((lanes & 0xffffu) * share + 0x8000u) >> 16 |
           (((lanes >> 16) * share + 0x8000u) & 0xffff0000u);
}

struct CellSum {
    u32 even[STRIDE][STRIDE] = {}, odd[STRIDE][STRIDE] = {};

    METHOD void add(const SourcePatch& patch, const Pixel* plane, int top, int left, int weight) {
        UNROLL
        for (int y = 0; y < STRIDE; ++y) VECTOR
        for (int x = 0; x < STRIDE; ++x) {
            const Pixel pixel = patch.pixel(plane, top + y, left + x);
            even[y][x] += weight * even_lanes(pixel), odd[y][x] += weight * odd_lanes(pixel);
        }
    }
    METHOD void store_mean(Pixel* out, i64 pitch, u32 share) const {
        UNROLL
        for (int y = 0; y < STRIDE; ++y) VECTOR
        for (int x = 0; x < STRIDE; ++x)
            out[y * pitch + x] = scaled_lanes(even[y][x], share) | scaled_lanes(odd[y][x], share)
                                                                       << 8;
    }
};

#endif
