// Marks of paper or ink, which are laid over a drawn picture.
#pragma once
#include "prelude/prelude.h"

// A mark is a source pixel and its share, 0 to 1, of the target's. A larger share is a larger mark.
INLINE u64 mark_of(int pixel, float share) {
    const u32 level = (u32)(int)(255.0f * clamped(share, 0.0f, 1.0f) + 0.5f);
    return level ? (u64)level << 32 | (u32)pixel : 0;
}
INLINE float share_of(u64 mark) { return (float)(u32)(mark >> 32) / 255.0f; }
INLINE int pixel_of(u64 mark) { return (int)(u32)mark; }

// The share of a pixel that a line covers, whose middle is some distance away.
INLINE float covered(float half_width, float distance) {
    return lesser(half_width + 0.5f - distance, 2.0f * half_width);
}
