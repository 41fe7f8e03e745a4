// Runs a launch on the host, with blocks and threads in shuffled order.
//
// With REAL_THREADS, for the thread sanitizer, each thread of a block is a host thread and meets
// the others at a real barrier, and two blocks run at once. Otherwise a block's threads are
// coroutines, which is many times quicker and finds a barrier that only some of them reach.
// This file is never instrumented, so its own bookkeeping orders nothing for the sanitizer.
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum { MOST_THREADS = 1024, SHARED_BYTES = 1 << 16, SHARED_GAP = 256, MOST_VARIABLES = 64 };
enum Fault { NO_FAULT, SPLIT_AT_BARRIER, BARRIER_OUTSIDE_BLOCK, SPLIT_AT_SHUFFLE, WRONG_MEMBERS };

extern "C" __attribute__((weak, visibility("default"))) void __asan_poison_memory_region(void*, size_t);
extern "C" __attribute__((weak, visibility("default"))) void __asan_unpoison_memory_region(void*, size_t);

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
    bool busy;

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
        while (__atomic_test_and_set(&busy, __ATOMIC_ACQUIRE)) yield_core();
        int i = 0;
        while (i < count && placed[i].variable != variable) ++i;
        if (i == count) {
            const unsigned long start = (i ? placed[i - 1].start + placed[i - 1].size : 0) / 16 * 16 + SHARED_GAP;
            if (count == MOST_VARIABLES || start + size > SHARED_BYTES) abort();
            placed[count++] = {variable, start, size};
            if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(bytes + start, size);
        }
        __atomic_clear(&busy, __ATOMIC_RELEASE);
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

enum { STACK_BYTES = 1 << 15, WARP = 32, MOST_MEMBERS = 8 };

// The lanes that share one element, as coroutines that take turns from shuffle to shuffle.
struct Lanes {
    ucontext_t contexts[MOST_MEMBERS + 1];  // the one after the last lane's is the worker's
    unsigned block, first, waiting, turn, offered[2][MOST_MEMBERS];
    char stacks[MOST_MEMBERS][STACK_BYTES];
};
static thread_local Lanes* lanes;

static unsigned shuffle(CudaThread* thread, unsigned members, unsigned value, int apart) {
    if (job.team == 1 || members != ((1u << job.team) - 1) << lanes->first % WARP || apart >= (int)job.team) {
        job.fault = WRONG_MEMBERS;
        return 0;
    }
    unsigned* offered = lanes->offered[lanes->turn % 2];
    offered[thread->rank] = value;
    ++lanes->waiting;
    swapcontext(&lanes->contexts[thread->rank], &lanes->contexts[thread->rank + 1]);
    return offered[thread->rank ^ apart];
}

static void serve_lane(int rank) {
    CudaThread thread = {{}, {}, {}, {}, refuse_barrier, refuse_memory, nullptr, rank, shuffle};
    for (;;) {
        run_thread(thread, lanes->block, lanes->first + rank);
        swapcontext(&lanes->contexts[rank], &lanes->contexts[rank + 1]);
    }
}

static void start_lanes() {
    if (!lanes) lanes = (Lanes*)calloc(1, sizeof(Lanes));
    for (unsigned rank = 0; rank < job.team; ++rank) {
        getcontext(&lanes->contexts[rank]);
        lanes->contexts[rank].uc_stack = {lanes->stacks[rank], 0, STACK_BYTES};
        makecontext(&lanes->contexts[rank], (void (*)())serve_lane, 1, rank);
    }
    lanes->contexts[job.team].uc_stack = {};
}

static void run_lanes(unsigned block, unsigned first) {
    lanes->block = block, lanes->first = first;
    do {
        lanes->waiting = 0, ++lanes->turn;
        swapcontext(&lanes->contexts[job.team], &lanes->contexts[0]);
    } while (lanes->waiting == job.team);
    if (lanes->waiting) job.fault = SPLIT_AT_SHUFFLE;
}

// A per-element kernel: one worker's share of the elements, each run to its end.
static void run_elements(unsigned worker, unsigned workers) {
    CudaThread thread = {{}, {}, {}, {}, refuse_barrier, refuse_memory, nullptr, 0, shuffle};
    if (job.team > 1) start_lanes();
    for (unsigned b = 0; b < job.blocks; ++b)
        for (unsigned t = 0; t < job.threads && !job.fault; ++t) {
            if (workers > 1 && mixed((unsigned long long)b * job.threads + t) % workers != worker) continue;
            if (job.team == 1) run_thread(thread, job.block_order[b], job.thread_order[t]);
            else if (job.thread_order[t] % job.team == 0) run_lanes(job.block_order[b], job.thread_order[t]);
        }
}

#ifdef REAL_THREADS

// Host threads that last from launch to launch, as the sanitizer is slow to start one.
struct Team : SharedMemory {
    unsigned size, first_block;
    bool in_blocks;
    pthread_barrier_t start, end, meeting[2];
    CudaThread members[MOST_THREADS];
    unsigned meetings[MOST_THREADS];
};
enum { BLOCK_TEAMS = 2, ELEMENT_WORKERS = 7 };

// Two barriers take turns. With one, a quick thread's next arrival would seem to come before a
// slow thread's departure, and hide races.
static void meet(CudaThread* thread) {
    Team* team = (Team*)thread->team;
    pthread_barrier_wait(&team->meeting[team->meetings[thread->rank]++ % 2]);
}

static void* serve(void* member) {
    CudaThread& thread = *(CudaThread*)member;
    Team& team = *(Team*)thread.team;
    FlushToZero flush;
    for (;;) {
        pthread_barrier_wait(&team.start);
        if (!team.in_blocks) run_elements(thread.rank, team.size);
        else
            for (unsigned b = team.first_block; b < job.blocks; b += BLOCK_TEAMS) {
                if (b != team.first_block) meet(&thread);  // the blocks share their memory
                run_thread(thread, job.block_order[b], thread.rank);
            }
        pthread_barrier_wait(&team.end);
    }
}

static Team* new_team(unsigned size, bool in_blocks, unsigned first_block) {
    Team* team = (Team*)calloc(1, sizeof(Team));
    team->size = size;
    team->in_blocks = in_blocks;
    team->first_block = first_block;
    pthread_barrier_init(&team->start, nullptr, size + 1);
    pthread_barrier_init(&team->end, nullptr, size + 1);
    for (pthread_barrier_t& barrier : team->meeting) pthread_barrier_init(&barrier, nullptr, size);
    for (int rank = 0; rank < (int)size; ++rank) {
        team->members[rank] = {{}, {}, {}, {}, meet, shared_variable, team, rank};
        pthread_t host;
        if (pthread_create(&host, nullptr, serve, &team->members[rank])) abort();
    }
    return team;
}

static void run_job(bool in_blocks) {
    static Team* known[MOST_THREADS + 1][BLOCK_TEAMS];  // by block size; 0 is for elements
    Team** teams = known[in_blocks ? job.threads : 0];
    const unsigned count = in_blocks && job.blocks > 1 ? BLOCK_TEAMS : 1;
    for (unsigned i = 0; i < count; ++i) {
        if (!teams[i]) teams[i] = new_team(in_blocks ? job.threads : ELEMENT_WORKERS, in_blocks, i);
        if (in_blocks) teams[i]->clear();
    }
    for (unsigned i = 0; i < count; ++i) pthread_barrier_wait(&teams[i]->start);
    for (unsigned i = 0; i < count; ++i) pthread_barrier_wait(&teams[i]->end);
}

#else

static SharedMemory memory;
static ucontext_t contexts[MOST_THREADS + 1];  // the one after the last lane's is the launcher's
static unsigned running_block, waiting;

static void pass_on(CudaThread* thread) { swapcontext(&contexts[thread->rank], &contexts[thread->rank + 1]); }
static void meet(CudaThread* thread) {
    ++waiting;
    pass_on(thread);
}

static void serve(int rank) {
    CudaThread thread = {{}, {}, {}, {}, meet, shared_variable, &memory, rank};
    for (;;) {
        run_thread(thread, running_block, job.thread_order[rank]);
        pass_on(&thread);
    }
}

static void run_job(bool in_blocks) {
    FlushToZero flush;
    if (!in_blocks) return run_elements(0, 1);
    static char stacks[MOST_THREADS][STACK_BYTES];
    for (unsigned rank = 0; rank < job.threads; ++rank) {
        getcontext(&contexts[rank]);
        contexts[rank].uc_stack = {stacks[rank], 0, STACK_BYTES};
        makecontext(&contexts[rank], (void (*)())serve, 1, rank);
    }
    contexts[job.threads].uc_stack = {};
    memory.clear();
    for (unsigned b = 0; b < job.blocks && !job.fault; ++b) {
        running_block = job.block_order[b];
        memory.spoil();
        do {
            waiting = 0;
            swapcontext(&contexts[job.threads], &contexts[0]);
        } while (waiting == job.threads);
        if (waiting) job.fault = SPLIT_AT_BARRIER;
    }
}

#endif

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
