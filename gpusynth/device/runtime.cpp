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

struct Task {
    Rows rows;
    const void* arguments;
    int first, end, chunk, chunks;
};

// A queue of tasks that run one after another, each on all threads.
constexpr int SLOTS = 16;  // _SLOTS in pool.py
struct Pool {              // zeroed by Python
    // The running task's number << 32 | its chunks claimed from the front << 16 | from the back.
    unsigned long long claims;
    int finished_chunks;
    char own_cache_line[52];
    unsigned posted;
    Task tasks[SLOTS];
};
static_assert(sizeof(Pool) <= 1024, "pool.py allocates this much");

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

// Runs one chunk if any is left. The caller and the workers start from opposite ends, so that rows
// stay in one core's cache from task to task. A task cannot end before a claimed chunk does, and
// a late thread's claim on a task that has ended fails.
static bool work(Pool* pool, bool from_front) {
    unsigned long long claims = __atomic_load_n(&pool->claims, __ATOMIC_ACQUIRE);
    unsigned number;
    int front, back;
    do {
        number = claims >> 32, front = claims >> 16 & 0xffff, back = claims & 0xffff;
        if (number == __atomic_load_n(&pool->posted, __ATOMIC_ACQUIRE)) return false;
        if (front + back >= __atomic_load_n(&pool->tasks[number % SLOTS].chunks, __ATOMIC_RELAXED)) return false;
    } while (!__atomic_compare_exchange_n(&pool->claims, &claims, claims + (from_front ? 1 << 16 : 1), true,
                                          __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE));
    const Task task = pool->tasks[number % SLOTS];
    const int first = task.first + (from_front ? front : task.chunks - 1 - back) * task.chunk;
    {
        FlushToZero flush;
        task.rows(task.arguments, first, task.end - first < task.chunk ? task.end : first + task.chunk);
    }
    if (__atomic_add_fetch(&pool->finished_chunks, 1, __ATOMIC_ACQ_REL) == task.chunks) {
        __atomic_store_n(&pool->finished_chunks, 0, __ATOMIC_RELAXED);
        __atomic_store_n(&pool->claims, (unsigned long long)(number + 1) << 32, __ATOMIC_RELEASE);
    }
    return true;
}

// Works until at most `left` tasks are unfinished.
EXPORT void pool_wait(Pool* pool, int left) {
    while (pool->posted - (unsigned)(__atomic_load_n(&pool->claims, __ATOMIC_ACQUIRE) >> 32) > (unsigned)left)
        if (!work(pool, true)) yield_core();
}

// Adds a task in at most `chunks`, under 65536, and works until at most `left`, under SLOTS, are unfinished.
EXPORT void pool_run(Pool* pool, Rows rows, const void* arguments, int first, int end, int chunks, int left) {
    const int chunk = (end - first - 1) / chunks + 1;
    Task& task = pool->tasks[pool->posted % SLOTS];
    task.rows = rows, task.arguments = arguments, task.first = first, task.end = end, task.chunk = chunk;
    __atomic_store_n(&task.chunks, (end - first - 1) / chunk + 1, __ATOMIC_RELAXED);
    __atomic_store_n(&pool->posted, pool->posted + 1, __ATOMIC_RELEASE);
    pool_wait(pool, left);
}

// Helps with tasks, and returns when none has come for `patience` looks.
EXPORT void pool_serve(Pool* pool, int patience) {
    for (int idle = 0; idle < patience; ++idle) {
        if (work(pool, false)) idle = 0;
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
