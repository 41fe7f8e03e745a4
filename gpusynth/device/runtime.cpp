// The CPU device's runtime: instruction-set detection and the hot half of the thread pool.
// Python owns the threads and puts them to sleep, so this needs no thread library.

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
extern "C" __declspec(dllimport) int __stdcall SwitchToThread();
static void yield_core() { SwitchToThread(); }
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
extern "C" int sched_yield();
static void yield_core() { sched_yield(); }
#endif

#ifdef __x86_64__
#include <cpuid.h>
#endif

typedef void (*Rows)(const void* arguments, int first, int end);

struct Pool {  // zeroed by Python; at most 256 bytes
    int unclaimed;
    char own_cache_line[60];
    int unfinished;
    Rows rows;
    const void* arguments;
    int first, end, chunk, chunks;
};

// Kernels get subnormal floats flushed to zero, as CuPy's -ftz=true does on a GPU.
struct FlushToZero {
#if defined(__x86_64__)
    unsigned saved = __builtin_ia32_stmxcsr();
    FlushToZero() { __builtin_ia32_ldmxcsr(saved | 0x8040); }
    ~FlushToZero() { __builtin_ia32_ldmxcsr(saved); }
#elif defined(__aarch64__)
    unsigned long long saved;
    FlushToZero() {
        __asm__ volatile("mrs %0, fpcr" : "=r"(saved));
        __asm__ volatile("msr fpcr, %0" : : "r"(saved | 1ull << 24));
    }
    ~FlushToZero() { __asm__ volatile("msr fpcr, %0" : : "r"(saved)); }
#endif
};

// Runs one chunk if any is left. The job's fields are read after the claim, and the job cannot
// end before the claimed chunk does, so a late thread never sees half of the next job.
static bool work(Pool* pool) {
    int left = __atomic_load_n(&pool->unclaimed, __ATOMIC_RELAXED);
    do {
        if (left == 0) return false;
    } while (!__atomic_compare_exchange_n(&pool->unclaimed, &left, left - 1, true,
                                          __ATOMIC_ACQUIRE, __ATOMIC_RELAXED));
    int first = pool->first + (pool->chunks - left) * pool->chunk;
    int end = pool->end - first < pool->chunk ? pool->end : first + pool->chunk;
    {
        FlushToZero flush;
        pool->rows(pool->arguments, first, end);
    }
    __atomic_fetch_sub(&pool->unfinished, 1, __ATOMIC_RELEASE);
    return true;
}

EXPORT void pool_run(Pool* pool, Rows rows, const void* arguments, int first, int end, int chunk) {
    pool->rows = rows;
    pool->arguments = arguments;
    pool->first = first;
    pool->end = end;
    pool->chunk = chunk;
    int chunks = pool->chunks = (end - first - 1) / chunk + 1;
    __atomic_store_n(&pool->unfinished, chunks, __ATOMIC_RELAXED);
    __atomic_store_n(&pool->unclaimed, chunks, __ATOMIC_RELEASE);
    while (work(pool)) {}
    while (__atomic_load_n(&pool->unfinished, __ATOMIC_ACQUIRE)) yield_core();
}

// Helps with jobs, and returns when none has come for `patience` looks.
EXPORT void pool_serve(Pool* pool, int patience) {
    for (int idle = 0; idle < patience; ++idle) {
        if (work(pool)) idle = 0;
        else yield_core();
    }
}

// 0: neither; 1: AVX2 with BMI2 and POPCNT; 2: AVX-512 F, DQ, BW and VL as well.
EXPORT int x86_level() {
#ifdef __x86_64__
    unsigned a, b, c, d, enabled;
    const unsigned popcnt_osxsave_avx = 1u << 23 | 1u << 27 | 1u << 28;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & popcnt_osxsave_avx) != popcnt_osxsave_avx) return 0;
    __asm__("xgetbv" : "=a"(enabled), "=d"(d) : "c"(0));
    const unsigned avx2 = 1u << 3 | 1u << 5 | 1u << 8;
    const unsigned avx512 = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & avx2) != avx2 || (enabled & 6) != 6) return 0;
    return (b & avx512) == avx512 && (enabled & 0xe0) == 0xe0 ? 2 : 1;
#else
    return 0;
#endif
}
