// The primitives of prelude.h on the CPU, where a block has one thread. The launcher gives each
// kernel its position as two leading arguments and inlines it into a loop.
#pragma once

#define INLINE static inline __attribute__((always_inline))
#define METHOD inline __attribute__((always_inline))
#define ALWAYS_INLINE __attribute__((always_inline))  // for a lambda
#define UNROLL _Pragma("GCC unroll 16")
#define NO_UNROLL _Pragma("GCC unroll 1")
#define __shared__
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

// With AVX-512, GCC 12.2 fuses a complex product whatever its flags say, which changes its last
// bits. The assembler is told to refuse that, so the file is built for AVX2 instead.
#if defined(__AVX512F__) && !defined(__clang__)
asm(R"(.irp way,addsub132,addsub213,addsub231,subadd132,subadd213,subadd231
.macro vfm\way\()ps operands:vararg
.error "fused multiply-add"
.endm
.endr)");
#endif

#define LANES 1
#undef TEAM
#define TEAM 1

#define THREAD_PER_PIXEL(row, col, extent) const int row = launch_row, col = launch_col
#define THREAD_PER_ITEM(item, count) const int item = launch_row
#define BLOCK_PER_ITEM(item, count) const int item = launch_row

INLINE int lane() { return 0; }
INLINE int team_rank() { return 0; }
INLINE u32 team_sum(u32 value) { return value; }
INLINE void block_barrier() {}
template <class T>
INLINE T block_sum(T value) {
    return value;
}
template <class T>
INLINE T block_min(T value) {
    return value;
}

INLINE void block_add(u32* shared, u32 value) { *shared += value; }

template <class T>
INLINE void atomic_add(T* address, T value) {
    __atomic_fetch_add(address, value, __ATOMIC_RELAXED);
}
template <class T>
INLINE void atomic_min(T* address, T value) {
    T seen = __atomic_load_n(address, __ATOMIC_RELAXED);
    while (value < seen && !__atomic_compare_exchange_n(
                               address, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}
template <class T>
INLINE void atomic_max(T* address, T value) {
    T seen = __atomic_load_n(address, __ATOMIC_RELAXED);
    while (value > seen && !__atomic_compare_exchange_n(
                               address, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

INLINE int count_bits(u32 v) { return __builtin_popcount(v); }
INLINE int count_bits(u64 v) { return __builtin_popcountll(v); }
INLINE float square_root(float v) { return __builtin_sqrtf(v); }
INLINE double square_root(double v) { return __builtin_sqrt(v); }
INLINE u32 float_bits(float v) {
    u32 bits;
    __builtin_memcpy(&bits, &v, 4);
    return bits;
}
INLINE float bits_float(u32 v) {
    float value;
    __builtin_memcpy(&value, &v, 4);
    return value;
}
