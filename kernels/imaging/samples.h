// Pictures as users bring them: any of six sample types, read and written through one Format.
#pragma once
#include "prelude/prelude.h"

enum { BOOL, UINT8, UINT16, FLOAT16, FLOAT32, FLOAT64 };  // as in gpusynth/imaging/pictures.py

// `bytes` is the size of one pixel. With `alpha` set, the last channel is straight alpha.
struct Format {
    int rows, cols, channels, kind, bytes, alpha;
};

// Calls `work` with the format as a constant if it is 8-bit RGB, the usual case, so that a host
// compiler drops the other cases from its loops. A GPU gains nothing: its branches are uniform.
template <class Work>
INLINE void with_format(Format format, Work work) {
#ifdef GPUSYNTH_CPU
    if (format.kind == UINT8 && format.channels == 3)
        return work(Format{format.rows, format.cols, 3, UINT8, 3, 0});
#endif
    work(format);
}

INLINE i64 first_sample(Format format, int y, int x) {
    return ((i64)y * format.cols + x) * format.channels;
}

INLINE float widen_half(u32 half) {
    const u32 size = half & 0x7fff;
    const float v = size < 0x400
                        ? (float)size * (1.0f / 16777216.0f)
                        : bits_float((size << 13) + (size >= 0x7c00 ? 0x70000000u : 0x38000000u));
    return half & 0x8000 ? -v : v;
}

INLINE u16 narrow_to_half(float v) {
    const float size = lesser(magnitude(v), 65504.0f);
    const u32 bits = size < 1.0f / 16384.0f ? (u32)(size * 16777216.0f + 0.5f)
                                            : (float_bits(size) - 0x38000000u + 0x1000u) >> 13;
    return (u16)(bits | (v < 0.0f ? 0x8000 : 0));
}

// A sample in its own units.
template <class Real>
INLINE Real load_sample(const u8* data, int kind, i64 index) {
    if (kind <= UINT8) return (Real)data[index];
    if (kind == UINT16) return (Real)((const u16*)data)[index];
    if (kind == FLOAT16) return (Real)widen_half(((const u16*)data)[index]);
    if (kind == FLOAT32) return (Real)((const float*)data)[index];
    return (Real)((const double*)data)[index];
}

template <class Real>
INLINE void store_sample(u8* data, int kind, i64 index, Real v) {
    if (kind == BOOL)
        data[index] = v > (Real)0.5f;
    else if (kind == UINT8)
        data[index] = (u8)(int)clamped<Real>(v + (Real)0.5f, 0, 255);
    else if (kind == UINT16)
        ((u16*)data)[index] = (u16)(int)clamped<Real>(v + (Real)0.5f, 0, 65535);
    else if (kind == FLOAT16)
        ((u16*)data)[index] = narrow_to_half((float)clamped<Real>(v, -65504, 65504));
    else if (kind == FLOAT32)
        ((float*)data)[index] = (float)clamped<Real>(v, -3.4028234e38f, 3.4028234e38f);
    else
        ((double*)data)[index] = (double)v;
}

INLINE float white(int kind) { return kind == UINT8 ? 255.0f : kind == UINT16 ? 65535.0f : 1.0f; }

// A sample with white at 1. Dividing gives 8-bit values and their 16-bit twins the same float.
INLINE float load_unit(const u8* data, int kind, i64 index) {
    return load_sample<float>(data, kind, index) / white(kind);
}

INLINE float load_opacity(const u8* data, Format format, i64 first) {
    if (!format.alpha) return 1.0f;
    return clamped(load_unit(data, format.kind, first + format.channels - 1), 0.0f, 1.0f);
}

INLINE void copy_pixel(const u8* from, u8* to, int bytes) {
    if (bytes == 3) {
        to[0] = from[0], to[1] = from[1], to[2] = from[2];
    } else {
        for (int i = 0; i < bytes; ++i) to[i] = from[i];
    }
}
