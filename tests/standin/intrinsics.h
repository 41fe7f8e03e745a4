// CUDA's keywords, types and intrinsics for a host compiler, as the CUDA Math API defines them.
// Add an intrinsic here when a kernel first needs it.

#define __global__
#define __device__
#define __constant__
#define __forceinline__ inline
#define __noinline__
#define __align__(bytes) __attribute__((aligned(bytes)))

namespace standin {
// The running thread, which all of them write: the thread sanitizer must not see that.
static CudaThread* running;
__attribute__((no_sanitize("thread"), noinline)) static CudaThread* self() { return running; }
__attribute__((no_sanitize("thread"), noinline)) static void become(CudaThread* thread) { running = thread; }

// Braces evaluate from left to right, which a function call does not promise.
struct Call {
    template <class... A> Call(void (*kernel)(A...), A... arguments) { kernel(arguments...); }
};
template <class T> static T next(void**& arguments) {
    T value;
    __builtin_memcpy((void*)&value, *arguments++, sizeof value);
    return value;
}
template <class... A> static void call(void (*kernel)(A...), void** arguments) {
    Call{kernel, next<A>(arguments)...};
}
static inline unsigned byte(unsigned long long word, unsigned k) { return word >> 8 * k & 255; }
}  // namespace standin

#define ENTRY_POINT(kernel)                                                   \
    extern "C" __attribute__((visibility("default"))) void thread_of_##kernel( \
        CudaThread* thread, void** arguments) {                               \
        standin::become(thread);                                              \
        standin::call(kernel, arguments);                                     \
    }

#define BLOCK_MEMORY(Holder, name)                                       \
    static char Holder##name;                                            \
    auto& name = *(decltype(Holder::name)*)standin::self()->block_memory( \
        standin::self(), &Holder##name, sizeof(Holder::name))

#define threadIdx (standin::self()->index)
#define blockIdx (standin::self()->block)
#define blockDim (standin::self()->block_size)
#define gridDim (standin::self()->grid_size)

static inline void __syncthreads() {
    CudaThread* waiting = standin::self();
    waiting->barrier(waiting);
    standin::become(waiting);  // other lanes have run meanwhile
}

static inline unsigned __shfl_xor_sync(unsigned members, unsigned value, int apart) {
    CudaThread* waiting = standin::self();
    value = waiting->shuffle(waiting, members, value, apart);
    standin::become(waiting);
    return value;
}

#define VECTORS(name, T)                                                              \
    struct __align__(2 * sizeof(T)) name##2 { T x, y; };                              \
    struct __align__(4 * sizeof(T)) name##4 { T x, y, z, w; };                        \
    static inline name##2 make_##name##2(T x, T y) { return {x, y}; }                 \
    static inline name##4 make_##name##4(T x, T y, T z, T w) { return {x, y, z, w}; }
VECTORS(int, int)
VECTORS(uint, unsigned)
VECTORS(float, float)
#undef VECTORS

template <class T> static inline T __ldg(const T* address) { return *address; }

template <class T> static inline void atomicAdd(T* address, T value) {
    __atomic_fetch_add(address, value, __ATOMIC_RELAXED);
}
#define ATOMIC_BEST(name, beats)                                                           \
    template <class T> static inline void name(T* address, T value) {                      \
        for (T old = __atomic_load_n(address, __ATOMIC_RELAXED); value beats old;)         \
            if (__atomic_compare_exchange_n(address, &old, value, false, __ATOMIC_RELAXED, \
                                            __ATOMIC_RELAXED)) return;                     \
    }
ATOMIC_BEST(atomicMin, <)
ATOMIC_BEST(atomicMax, >)

static inline unsigned __vabsdiffu4(unsigned a, unsigned b) {
    unsigned result = 0;
    for (int k = 0; k < 4; ++k) {
        const unsigned p = standin::byte(a, k), q = standin::byte(b, k);
        result |= (p > q ? p - q : q - p) << 8 * k;
    }
    return result;
}
static inline unsigned __dp4a(unsigned a, unsigned b, unsigned sum) {
    for (int k = 0; k < 4; ++k) sum += standin::byte(a, k) * standin::byte(b, k);
    return sum;
}
static inline int __dp4a(int a, int b, int sum) {
    for (int k = 0; k < 4; ++k) sum += (signed char)(a >> 8 * k) * (signed char)(b >> 8 * k);
    return sum;
}
static inline unsigned __vsadu4(unsigned a, unsigned b) {
    return __dp4a(__vabsdiffu4(a, b), 0x01010101u, 0u);
}
static inline unsigned __byte_perm(unsigned low, unsigned high, unsigned selector) {
    unsigned result = 0;
    for (int k = 0; k < 4; ++k)
        result |= standin::byte((unsigned long long)high << 32 | low, selector >> 4 * k & 7) << 8 * k;
    return result;
}

static inline int __popc(unsigned v) { return __builtin_popcount(v); }
static inline int __popcll(unsigned long long v) { return __builtin_popcountll(v); }
static inline float __fsqrt_rn(float v) { return __builtin_sqrtf(v); }
static inline double __dsqrt_rn(double v) { return __builtin_sqrt(v); }
static inline unsigned __float_as_uint(float v) { return __builtin_bit_cast(unsigned, v); }
static inline float __uint_as_float(unsigned v) { return __builtin_bit_cast(float, v); }

