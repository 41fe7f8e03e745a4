// The primitives of prelude.h on an NVIDIA GPU.
#pragma once

#define INLINE static __device__ __forceinline__
#define METHOD __device__ __forceinline__
#define ALWAYS_INLINE
#define INDEPENDENT
#define UNROLL _Pragma("unroll")
#define NO_UNROLL _Pragma("unroll 1")

// The threads of a block, as gpusynth/device/cuda.py launches it. A file whose launches have few
// blocks may define WIDE_BLOCKS before its includes.
#ifdef WIDE_BLOCKS
#define LANES 512
#else
#define LANES 128
#endif

#ifndef TEAM
#define TEAM 1
#endif

// A large launch runs in bands. The launcher gives each kernel a leading argument, `launch_first`:
// the first row, item or block of the band.
#define THREAD_PER_PIXEL(row, col, extent)                                       \
    const int row = (int)(launch_first + blockIdx.y * blockDim.y + threadIdx.y); \
    const int col = (int)((blockIdx.x * blockDim.x + threadIdx.x) / TEAM);       \
    if ((u32)row >= (u32)(extent).rows || col >= (extent).cols) return
#define THREAD_PER_ITEM(item, count)                                              \
    const int item = (int)(launch_first + blockIdx.x * blockDim.x + threadIdx.x); \
    if ((u32)item >= (u32)(count)) return
#define BLOCK_PER_ITEM(item, count) const int item = (int)(launch_first + blockIdx.x)

INLINE int lane() { return (int)threadIdx.x; }
INLINE void block_barrier() { __syncthreads(); }

INLINE int team_rank() { return (int)(threadIdx.x % TEAM); }
INLINE u32 team_sum(u32 value) {
    const u32 in_warp = (threadIdx.y * blockDim.x + threadIdx.x) % 32;
    const u32 members = ((1u << TEAM) - 1) << (in_warp - team_rank());
    UNROLL
    for (int apart = TEAM / 2; apart; apart /= 2) value += __shfl_xor_sync(members, value, apart);
    return value;
}

// Two steps, and two barriers where a binary tree takes nine. None is needed at the end: the next
// call's first barrier comes between these reads of `gathered` and its writes.
template <class T, class Combine>
INLINE T block_reduce(T value, Combine combine) {
    constexpr int gatherers = 8;
    __shared__ T offered[LANES], gathered[gatherers];
    offered[lane()] = value;
    __syncthreads();
    if (lane() < gatherers) {
        for (int k = gatherers; k < LANES; k += gatherers)
            value = combine(value, offered[lane() + k]);
        gathered[lane()] = value;
    }
    __syncthreads();
    value = gathered[0];
    for (int k = 1; k < gatherers; ++k) value = combine(value, gathered[k]);
    return value;
}

// Every thread of the block must call these. Sum integers only: a float sum depends on LANES.
template <class T>
INLINE T block_sum(T value) {
    return block_reduce(value, [](T a, T b) { return a + b; });
}
template <class T>
INLINE T block_min(T value) {
    return block_reduce(value, [](T a, T b) { return a < b ? a : b; });
}

// To a __shared__ counter, for which the CPU needs no atomic.
INLINE void block_add(u32* shared, u32 value) { atomicAdd(shared, value); }

// For i32, u32 and u64. They return nothing, as the old value would depend on the schedule.
template <class T>
INLINE void atomic_add(T* address, T value) {
    atomicAdd(address, value);
}
template <class T>
INLINE void atomic_min(T* address, T value) {
    atomicMin(address, value);
}
template <class T>
INLINE void atomic_max(T* address, T value) {
    atomicMax(address, value);
}

INLINE int count_bits(u32 v) { return __popc(v); }
INLINE int count_bits(u64 v) { return __popcll(v); }
INLINE float square_root(float v) { return __fsqrt_rn(v); }
INLINE double square_root(double v) { return __dsqrt_rn(v); }
INLINE u32 float_bits(float v) { return __float_as_uint(v); }
INLINE float bits_float(u32 v) { return __uint_as_float(v); }
