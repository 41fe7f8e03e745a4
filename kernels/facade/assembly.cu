// The shortest path through the graph of strips, and the picture it stands for (Lefebvre, Hornus
// and Lasram 2010, sections 3.2, 3.3, 5 and 6).
//
// Node (z, x) says that the result's first z columns are made and that source column x comes next.
// Growing leads to (z + 1, x + 1) for nothing. A jump crosses a cut, and so also makes the `span`
// columns that the cut wanders over. Every edge raises z, so one sweep over z settles every node.
#define WIDE_BLOCKS  // a sweep is one block
#include "prelude/prelude.h"

#define RING 64                // layers of costs that are kept: more than the longest span
#define UNREACHED 0x7fffffffu  // as in gpusynth/methods/facade/kernels/assembly.py
#define NO_JUMP 0xffffu
#define NO_LIMIT 0xffff
#define WHIM_COLUMNS 6  // a seed's liking for a jump changes every 2^6 columns

struct Jump {
    int leave, land, span, cost;
};
struct Search {
    int start, end, seed, size, first, edges;
};  // from node (0, start) to nodes (z <= size, end), by `edges` jumps from the `first` on
struct Rule {
    int pinned, open;
};  // the source column required here, or -1; free columns before
struct Limits {
    int repeats, window, variety;
};

// A path read backwards, strip by strip. A node's trail holds its last jump and where that landed.
struct Walk {
    const u32* trails;
    const Jump* jumps;
    int nodes, z, x;  // the strip in hand ends at this node

    METHOD u32 trail() const { return trails[(i64)z * nodes + x]; }
    METHOD int begins() const {
        const u32 last = trail();
        return (last & NO_JUMP) == NO_JUMP ? 0 : (int)(last >> 16) - jumps[last & NO_JUMP].span;
    }
    METHOD bool back() {
        const u32 jump = trail() & NO_JUMP;
        if (jump == NO_JUMP) return false;
        z = begins(), x = jumps[jump].leave;
        return true;
    }
};

// How often a source column was used after result column `since`.
INLINE int uses_of(int column, int since, Walk walk) {
    int uses = 0;
    do {
        const int z = column + walk.z - walk.x;
        uses += z > since && z >= walk.begins() && z < walk.z;
    } while (walk.back() && walk.z > since);
    return uses;
}

// The first column that a strip starting at `first` may not repeat. Uses only rise where an
// earlier strip begins, so only those columns are tried.
INLINE int repetition_limit(const Walk& path, int first, Limits limits) {
    int limit = NO_LIMIT;
    Walk walk = path;
    do {
        const int column = greater(first, walk.begins() + walk.x - walk.z);
        if (column < lesser(limit, walk.x) &&
            uses_of(column, path.z + column - first - limits.window, path) >= limits.repeats)
            limit = column;
    } while (walk.back() && walk.z > path.z - limits.window);
    return limit;
}

// Seed 0 leaves costs alone; others raise each by up to its own size.
INLINE u32 whim(int seed, int jump, int z, int cost) {
    return seed ? (u32)random_below(random_bits((u32)seed, (u32)jump, (u32)z >> WHIM_COLUMNS), cost)
                : 0;
}

// A way into a node: its cost, then 1 + its jump or 0 for growing, then its repetition limit. The
// least one wins, whichever lane offers it.
INLINE u64 offer_of(u32 cost, int jump, int limit) {
    return (u64)cost << 32 | (u32)(jump + 1) << 16 | (u32)limit;
}

// Whether result column z may come from a source column.
INLINE bool is_fresh(const int* avoided, int earlier, int z, int column, Limits limits) {
    bool fresh = true;
    for (int e = 0; e < earlier; ++e) {
        const int taken = avoided[z * earlier + e];
        fresh &= taken < 0 || magnitude(column - taken) > limits.variety;
    }
    return fresh;
}

// One block per search: the cheapest way to every node of the layers `begin` to `end` - 1. In a
// layer, lanes first grow the nodes, then try the jumps, then keep the best offers. As in the
// paper, the repetition limit is checked against the one path that each node keeps.
extern "C" __global__ void sweep(
    const Jump* __restrict__ all_jumps,   // [*]
    const Search* __restrict__ searches,  // [count]
    const Rule* __restrict__ rules,       // [size], optional
    const int* __restrict__ avoided,      // [size, earlier], optional: source columns, or -1
    const u8* __restrict__ barred,        // [nodes - 1], optional: columns that only a pin may use
    int count,
    int nodes,
    int size,
    int begin,
    int end,
    int earlier,
    Limits limits,
    u32* __restrict__ cost_rings,   // [count, 64, nodes], kept from launch to launch
    u64* __restrict__ offer_rings,  // [count, 2, nodes], likewise
    u32* __restrict__ all_trails,   // [count, size + 1, nodes], written
    u32* __restrict__ totals)       // [count, size + 1], written
{
    BLOCK_PER_ITEM(s, count);
    const Search search = searches[s];
    const Jump* jumps = all_jumps + search.first;
    u32* costs = cost_rings + (i64)s * RING * nodes;
    u32* trails = all_trails + (i64)s * (size + 1) * nodes;
    u64* offers = offer_rings + (i64)s * 2 * nodes;
    if (begin == 1) {
        FOR_LANES(i, RING * nodes) costs[i] = i == search.start ? 0 : UNREACHED;
        FOR_LANES(x, nodes) trails[x] = NO_JUMP, offers[x] = NO_LIMIT;
        block_barrier();
    }
    for (int z = begin; z < lesser(end, search.size + 1); ++z) {
        u32* cost = costs + z % RING * nodes;
        u32* trail = trails + (i64)z * nodes;
        u64* offer = offers + z % 2 * nodes;
        const u32* cost_before = costs + (z - 1) % RING * nodes;
        const u64* offer_before = offers + (z - 1) % 2 * nodes;
        const Rule rule = rules ? rules[z - 1] : Rule{-1, z - 1};
        if (lane() == 0)
            cost[0] = UNREACHED, trail[0] = NO_JUMP, offer[0] = offer_of(UNREACHED, -1, NO_LIMIT);
        FOR_LANES(column, nodes - 1) {
            const int limit = (int)(offer_before[column] & 0xffff);
            const u32 before = cost_before[column];
            const u32 grown = (column < limit) & ((rule.pinned < 0) | (rule.pinned == column))
                                  ? before
                                  : UNREACHED;
            cost[column + 1] = grown, offer[column + 1] = offer_of(grown, -1, limit);
        }
        if (earlier || barred)
            FOR_LANES(column, nodes - 1)
                if (!is_fresh(avoided, earlier, z - 1, column, limits) ||
                    (barred && barred[column] && rule.pinned != column))
                    cost[column + 1] = UNREACHED,
                                  offer[column + 1] = offer_of(UNREACHED, -1, NO_LIMIT);
        block_barrier();

        // A cut may not wander over a pinned column, nor touch the border unless it is straight.
        const int longest = lesser(rule.open + 1, greater(z - 1, 1));
        FOR_LANES(j, search.edges) {
            const Jump& jump = jumps[j];
            u32 total = costs[((z - jump.span) & (RING - 1)) * nodes + jump.leave] + (u32)jump.cost;
            if (__builtin_expect(total >= cost[jump.land], 1)) continue;
            total += whim(search.seed, j, z, jump.cost);
            const int first = jump.land - jump.span;
            bool open = total < cost[jump.land] && jump.span <= longest &&
                        (rule.pinned < 0 || rule.pinned == jump.land - 1) &&
                        (!barred || !barred[jump.land - 1] || rule.pinned >= 0);
            for (int k = 0; earlier && open && k < jump.span; ++k)
                open = is_fresh(avoided, earlier, z - jump.span + k, first + k, limits);
            if (!open) continue;
            const Walk path = {trails, jumps, nodes, z - jump.span, jump.leave};
            const int reach = limits.repeats ? repetition_limit(path, first, limits) : NO_LIMIT;
            if (jump.land > reach) continue;
            // A lone lane needs no atomic, and may raise the bar for the jumps to come.
            if (LANES == 1)
                offer[jump.land] = offer_of(total, j, reach), cost[jump.land] = total;
            else
                atomic_min(offer + jump.land, offer_of(total, j, reach));
        }
        block_barrier();

        FOR_LANES(column, nodes - 1) {
            const u64 best = offer[column + 1];
            const u32 jump = (u32)best >> 16, grown = trail[column - nodes];
            cost[column + 1] = (u32)(best >> 32),
                          trail[column + 1] = jump ? (u32)z << 16 | (jump - 1) : grown;
        }
        block_barrier();
        if (lane() == 0) totals[(i64)s * (size + 1) + z] = cost[search.end];
    }
}

// One thread per goal (search, size): its cost, its number of jumps, then their trails, last first.
extern "C" __global__ void trace(
    const Jump* __restrict__ all_jumps,   // [*]
    const Search* __restrict__ searches,  // [count]
    const u32* __restrict__ all_trails,   // [count, size + 1, nodes]
    const u32* __restrict__ totals,       // [count, size + 1]
    const int* __restrict__ goals,        // [wanted, 2]
    int count,
    int nodes,
    int size,
    int wanted,
    u32* __restrict__ paths)  // [wanted, size + 2], written
{
    THREAD_PER_ITEM(g, wanted);
    const int s = goals[2 * g];
    Walk walk = {
        all_trails + (i64)s * (size + 1) * nodes, all_jumps + searches[s].first, nodes,
        goals[2 * g + 1], searches[s].end};
    u32* path = paths + (i64)g * (size + 2);
    path[0] = totals[(i64)s * (size + 1) + walk.z];
    u32 taken = 0;
    for (u32 last = walk.trail(); path[0] != UNREACHED && walk.back(); last = walk.trail())
        path[2 + taken++] = last;
    path[1] = taken;
}

// A row or column of the result, `depth` past the position of its strip. Where the strip's cut lies
// deeper than that, the strip before it shows. `cut` is -1 if that is nowhere.
struct Line {
    int own, before, depth, cut;
};

INLINE int locate(const Line& line, const u8* cuts, int t) {
    return line.cut >= 0 && line.depth < cuts[line.cut + t] ? line.before : line.own;
}

// One thread per pixel of the picture between the two steps: its row in the source.
extern "C" __global__ void locate_rows(
    const Line* __restrict__ lines,  // [extent.rows]
    const u8* __restrict__ cuts,     // [*]
    Extent extent,
    u16* __restrict__ source_rows)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    source_rows[at(y, x, extent)] = (u16)locate(lines[y], cuts, x);
}

// The nearest whole number to value * to / size, which may be negative.
INLINE int rescaled(int value, int to, int size) {
    const int rounded = (int)((2 * (i64)magnitude(value) * to + size) / (2 * size));
    return value < 0 ? -rounded : rounded;
}

// One thread per pixel of the result: copy its bytes from the picture. That is the source, or a
// map of it at another resolution, whose strips move by whole pixels of its own.
extern "C" __global__ void decode(
    const u8* __restrict__ image,         // [picture.rows, picture.cols * depth]
    const u16* __restrict__ source_rows,  // [facade.rows, source.cols]
    const Line* __restrict__ lines,       // [facade.cols]
    const u8* __restrict__ cuts,          // [*]
    int depth,
    Extent source,
    Extent facade,
    Extent picture,
    Extent target,
    u8* __restrict__ result)  // [target.rows, target.cols * depth], written
{
    THREAD_PER_PIXEL(y, x, target);
    const bool scaled = picture.rows != source.rows || picture.cols != source.cols;
    const int row = scaled ? (int)((2u * y + 1) * facade.rows / (2u * target.rows)) : y;
    const int col = scaled ? (int)((2u * x + 1) * facade.cols / (2u * target.cols)) : x;
    int u = locate(lines[col], cuts, row), v = source_rows[at(row, u, source)];
    if (scaled) {
        u = clamped(x + rescaled(u - col, picture.cols, source.cols), 0, picture.cols - 1);
        v = clamped(y + rescaled(v - row, picture.rows, source.rows), 0, picture.rows - 1);
    }
    const u8* from = image + at(v, u, picture) * depth;
    u8* to = result + at(y, x, target) * depth;
    if (depth == 3)
        to[0] = from[0], to[1] = from[1], to[2] = from[2];  // photographs, unrolled
    else
        for (int b = 0; b < depth; ++b) to[b] = from[b];
}
