// Runs a launch on the host, with blocks and threads in shuffled order.
//
// A block's threads are coroutines that take turns from barrier to barrier. The thread sanitizer is
// told that each is a thread of its own, and that only barriers order them. This file is never
// instrumented, so its own bookkeeping orders nothing.
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum { MOST_THREADS = 1024, SHARED_BYTES = 1 << 16, SHARED_GAP = 256, MOST_VARIABLES = 64 };
enum Fault { NO_FAULT, SPLIT_AT_BARRIER, BARRIER_OUTSIDE_BLOCK, SPLIT_AT_SHUFFLE, WRONG_MEMBERS };

// Null unless the process has that sanitizer.
#define SANITIZERS extern "C" __attribute__((weak, visibility("default")))
SANITIZERS void __asan_poison_memory_region(void*, size_t);
SANITIZERS void __asan_unpoison_memory_region(void*, size_t);
SANITIZERS void* __tsan_get_current_fiber();
SANITIZERS void* __tsan_create_fiber(unsigned flags);
SANITIZERS void __tsan_switch_to_fiber(void* fiber, unsigned flags);
SANITIZERS void __tsan_release(void* token);
SANITIZERS void __tsan_acquire(void* token);

static bool finds_races() { return __tsan_create_fiber; }
static void release(void* token) { if (finds_races()) __tsan_release(token); }
static void acquire(void* token) { if (finds_races()) __tsan_acquire(token); }

static struct {
    void (*entry)(CudaThread*, void**);
    void** arguments;
    Triple grid_size, block_size;
    unsigned blocks, threads, *block_order, *thread_order, seed, team;
    int fault;
} job;

static unsigned mixed(unsigned long long v) { return ((v ^ v >> 7) + job.seed) * 0x9e3779b97f4a7c15ull >> 32; }

static unsigned* shuffled(unsigned count) {
    unsigned* order = (unsigned*)malloc(count * sizeof *order);
    unsigned state = job.seed;
    for (unsigned i = 0; i < count; ++i) {
        const unsigned j = rand_r(&state) % (i + 1);
        order[i] = order[j];
        order[j] = i;
    }
    return order;
}

static Triple unflattened(unsigned i, Triple size) { return {i % size.x, i / size.x % size.y, i / size.x / size.y}; }

// One block's __shared__ variables, placed when first declared, with a poisoned gap after each.
struct SharedMemory {
    alignas(16) char bytes[SHARED_BYTES];
    struct { const void* variable; unsigned long start, size; } placed[MOST_VARIABLES];
    int count;

    void clear() {
        count = 0;
        if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(bytes, sizeof bytes);
        memset(bytes, 0xa5, sizeof bytes);
        if (__asan_poison_memory_region) __asan_poison_memory_region(bytes, sizeof bytes);
    }
    void spoil() {
        for (int i = 0; i < count; ++i) memset(bytes + placed[i].start, 0xa5, placed[i].size);
    }
    void* find(const void* variable, unsigned long size) {
        int i = 0;
        while (i < count && placed[i].variable != variable) ++i;
        if (i == count) {
            const unsigned long start = (i ? placed[i - 1].start + placed[i - 1].size : 0) / 16 * 16 + SHARED_GAP;
            if (count == MOST_VARIABLES || start + size > SHARED_BYTES) abort();
            placed[count++] = {variable, start, size};
            if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(bytes + start, size);
        }
        return bytes + placed[i].start;
    }
};

static void* shared_variable(CudaThread* thread, const void* variable, unsigned long size) {
    return ((SharedMemory*)thread->team)->find(variable, size);
}

static void run_thread(CudaThread& thread, unsigned block, unsigned index) {
    thread.grid_size = job.grid_size;
    thread.block_size = job.block_size;
    thread.block = unflattened(block, job.grid_size);
    thread.index = unflattened(index, job.block_size);
    job.entry(&thread, job.arguments);
}

static void refuse_barrier(CudaThread*) { job.fault = BARRIER_OUTSIDE_BLOCK; }
static void* refuse_memory(CudaThread*, const void*, unsigned long) {
    static SharedMemory scratch;
    job.fault = BARRIER_OUTSIDE_BLOCK;
    return scratch.bytes;
}

enum { STACK_BYTES = 1 << 16, WARP = 32, MOST_MEMBERS = 8, UNORDERED = 1 };

struct Coroutine {
    void* place[5];
    void (*body)(int);  // until it has begun
    void* fiber;
    char stack[STACK_BYTES];
};

// A jump is many times quicker than swapcontext, which asks the system for the signal mask.
__attribute__((noinline)) static void resume(Coroutine& next, int rank) {
    static ucontext_t start;
    if (!next.body) __builtin_longjmp(next.place, 1);
    getcontext(&start);
    start.uc_stack = {next.stack, 0, STACK_BYTES};
    makecontext(&start, (void (*)())next.body, 1, rank);
    next.body = nullptr;
    setcontext(&start);
}

// Coroutines in a ring. The one after the last is their caller.
template <int MOST> struct Ring {
    Coroutine members[MOST + 1];
    unsigned size, waiting, turn;

    void start(unsigned count, void (*body)(int)) {
        size = count;
        for (unsigned rank = 0; rank < size; ++rank) members[rank].body = body;
        members[size].body = nullptr;
    }
    __attribute__((noinline)) void pass_on(unsigned rank) {
        const unsigned next = rank < size ? rank + 1 : 0;
        if (__builtin_setjmp(members[rank].place)) return;
        if (members[next].fiber) __tsan_switch_to_fiber(members[next].fiber, UNORDERED);
        resume(members[next], next);
    }
    void wait(unsigned rank) {
        ++waiting;
        pass_on(rank);
    }
    // False if some ended while others waited.
    bool run() {
        do {
            waiting = 0, ++turn;
            pass_on(size);
        } while (waiting == size);
        return !waiting;
    }
};

// The lanes that share one element, which take turns from shuffle to shuffle.
struct Lanes : Ring<MOST_MEMBERS> {
    unsigned block, first, offered[2][MOST_MEMBERS];
};
static Lanes* lanes;

static unsigned shuffle(CudaThread* thread, unsigned members, unsigned value, int apart) {
    if (job.team == 1 || members != ((1u << job.team) - 1) << lanes->first % WARP || apart >= (int)job.team) {
        job.fault = WRONG_MEMBERS;
        return 0;
    }
    unsigned* offered = lanes->offered[lanes->turn % 2];
    offered[thread->rank] = value;
    lanes->wait(thread->rank);
    return offered[thread->rank ^ apart];
}

static void serve_lane(int rank) {
    CudaThread thread = {{}, {}, {}, {}, refuse_barrier, refuse_memory, nullptr, rank, shuffle};
    for (;;) {
        run_thread(thread, lanes->block, lanes->first + rank);
        lanes->pass_on(rank);
    }
}

// To find races between blocks, two crews take them in turn; elements are shared among workers.
enum { CREWS = 2, WORKERS = 7 };
struct Crew : Ring<MOST_THREADS> {
    SharedMemory memory;
    unsigned block;
    char meetings[2], begun, ended;  // tokens
    void* fibers[MOST_THREADS];

    void start(unsigned count, void (*body)(int)) {
        Ring::start(count, body);
        if (!finds_races()) return;
        for (unsigned rank = 0; rank < size; ++rank)
            members[rank].fiber = fibers[rank] = fibers[rank] ? fibers[rank] : __tsan_create_fiber(0);
        members[size].fiber = __tsan_get_current_fiber();
    }
};
static Crew crews[CREWS], *crew;

// A per-element kernel: one worker's share of the elements, each run to its end.
static void serve_elements(int worker) {
    static Lanes own[WORKERS];
    CudaThread thread = {{}, {}, {}, {}, refuse_barrier, refuse_memory, nullptr, 0, shuffle};
    acquire(&crew->begun);
    (lanes = own + worker)->start(job.team, serve_lane);
    for (unsigned b = 0; b < job.blocks; ++b)
        for (unsigned t = 0; t < job.threads && !job.fault; ++t) {
            if (crew->size > 1 && mixed((unsigned long long)b * job.threads + t) % crew->size != worker) continue;
            lanes->block = job.block_order[b], lanes->first = job.thread_order[t];
            if (job.team == 1) run_thread(thread, lanes->block, lanes->first);
            else if (lanes->first % job.team == 0 && !lanes->run()) job.fault = SPLIT_AT_SHUFFLE;
        }
    release(&crew->ended);
    crew->pass_on(worker);
}

// Two tokens take turns. With one, a thread's next arrival would seem to come before the departure
// of those after it, and hide races.
static void meet(CudaThread* thread) {
    char* token = crew->meetings + crew->turn % 2;
    release(token);
    crew->wait(thread->rank);
    acquire(token);
}

static void serve_block(int rank) {
    CudaThread thread = {{}, {}, {}, {}, meet, shared_variable, &crew->memory, rank};
    for (acquire(&crew->begun);;) {
        run_thread(thread, crew->block, job.thread_order[rank]);
        char* token = crew->meetings + crew->turn % 2;  // a crew's blocks share their memory
        release(token), release(&crew->ended);
        crew->pass_on(rank);
        acquire(token);
    }
}

static void run_job(bool in_blocks) {
    FlushToZero flush;
    const unsigned count = finds_races() && in_blocks && job.blocks > 1 ? CREWS : 1;
    for (crew = crews; crew < crews + count; ++crew) {
        if (in_blocks) crew->memory.clear(), crew->start(job.threads, serve_block);
        else crew->start(finds_races() ? WORKERS : 1, serve_elements);
        release(&crew->begun);
    }
    for (unsigned b = 0; b < (in_blocks ? job.blocks : 1) && !job.fault; ++b) {
        crew = crews + b % count;
        crew->block = job.block_order[b];
        if (!finds_races()) crew->memory.spoil();
        if (!crew->run()) job.fault = SPLIT_AT_BARRIER;
    }
    for (crew = crews; crew < crews + count; ++crew) acquire(&crew->ended);
}

EXPORT int launch(void (*entry)(CudaThread*, void**), void** arguments, const Triple* sizes, int in_blocks, int team,
                  int seed) {
    const Triple grid = sizes[0], block = sizes[1];
    job = {entry, arguments, grid, block, grid.x * grid.y * grid.z, block.x * block.y * block.z};
    job.seed = seed, job.team = team;
    job.block_order = shuffled(job.blocks);
    job.thread_order = shuffled(job.threads);
    run_job(in_blocks);
    free(job.block_order);
    free(job.thread_order);
    return job.fault;
}
