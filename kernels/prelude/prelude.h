// What every kernel file starts from. The launcher inlines includes, so this reaches NVRTC too.
//
// A kernel's first statement says how it is launched; the launcher takes the size from it:
//   THREAD_PER_PIXEL(y, x, extent);   one thread per position of an Extent argument
//   THREAD_PER_ITEM(i, count);        one thread per index below an int argument
//   BLOCK_PER_ITEM(b, count);         one block per index. Its threads share work by FOR_LANES,
//                                     __shared__ arrays, block_barrier, block_min and block_sum.
// In a variant with TEAM=N, N lanes of a warp share each position of THREAD_PER_PIXEL. They must
// take the same branches, and share work by team_rank and team_sum.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef signed char i8;
typedef short i16;
typedef int i32;
typedef long long i64;

typedef u32 Pixel;  // four 7-bit channels, the first in the lowest byte

struct Extent {
    int rows, cols;
};
struct Point {
    int y, x;
};

#ifdef GPUSYNTH_CPU
#include "prelude/prelude_cpu.h"
#else
#include "prelude/prelude_cuda.h"
#endif

#define FOR_LANES(i, count) for (int i = lane(); i < (count); i += LANES)

template <class T>
INLINE T lesser(T a, T b) {
    return a < b ? a : b;
}
template <class T>
INLINE T greater(T a, T b) {
    return a > b ? a : b;
}
template <class T>
INLINE T clamped(T v, T low, T high) {
    return lesser(greater(v, low), high);
}
template <class T>
INLINE T magnitude(T v) {
    return v < 0 ? -v : v;
}

// Offsets are 64-bit, so arrays may pass 2^31 bytes.
INLINE i64 at(int y, int x, Extent extent) { return (i64)y * extent.cols + x; }
INLINE i64 area(Extent extent) { return (i64)extent.rows * extent.cols; }

INLINE int wrapped(int v, int size) {
    if ((u32)v < (u32)size) return v;
    v %= size;
    return v < 0 ? v + size : v;
}

// The bits of every `int wrap`: the last row meets the first, and the last column the first.
#define WRAP_DOWN 1
#define WRAP_ACROSS 2

// The index that stands for v: round the loop if its axis wraps, or else the nearest one inside.
INLINE int bounded(int v, int size, bool loops) {
    return loops ? wrapped(v, size) : clamped(v, 0, size - 1);
}
INLINE int bounded_row(int y, int rows, int wrap) { return bounded(y, rows, wrap & WRAP_DOWN); }
INLINE int bounded_col(int x, int cols, int wrap) { return bounded(x, cols, wrap & WRAP_ACROSS); }

// For |v| < 2^31. Clamp first where that is not certain: devices differ beyond it.
INLINE int floor_to_int(float v) {
    int whole = (int)v;
    return whole - ((float)whole > v);
}

// A counter hash: random numbers depend on the seed and the position, never on the schedule.
INLINE u32 scramble(u32 v) {
    v = (v ^ (v >> 16)) * 0x85ebca6bu;
    v = (v ^ (v >> 13)) * 0xc2b2ae35u;
    return v ^ (v >> 16);
}
INLINE u32 random_bits(u32 seed, u32 a, u32 b) {
    return scramble(scramble(seed + a * 0x9e3779b9u) + b * 0x7f4a7c15u);
}
INLINE u32 next_bits(u32& state) { return scramble(state += 0x9e3779b9u); }
INLINE int random_below(u32 bits, int count) { return (int)(((u64)bits * (u32)count) >> 32); }

// Sine and cosine of an angle in 65536ths of a turn; exact at quarter turns, else within 4e-6.
// Library functions differ between devices in their last bits, and this does not.
INLINE float sine(int angle) {
    int folded = angle & 0x7fff;
    folded = lesser(folded, 0x8000 - folded);
    float t = (float)folded * (1.0f / 16384.0f), s = t * t;
    float v = t * (1.5707963f +
                   s * (-0.6459637f + s * (0.0796897f + s * (-0.0046738f + s * 0.0001515f))));
    v = folded == 0x4000 ? 1.0f : v;
    return angle & 0x8000 ? -v : v;
}
INLINE float cosine(int angle) { return sine(angle + 0x4000); }
