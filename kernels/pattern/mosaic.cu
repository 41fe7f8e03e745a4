// Makes the cells of a mosaic whole. elements.cu decides between the proposals, and copies them.
#include "pattern/proposals.h"

#define DEEP 8.0f  // pixels; stands for any distance past a window's reach
#define THIN 11    // of the 49 taps, which a sliver has at most; a right angle has 16
#define MOVED 1  // the rank of a claim that has changed; then any majority counts, which smooths it
#define REACH 3  // taps each way, in which a majority is found

// One thread per patch: rank its cell by how much of it the patches already show.
extern "C" __global__ void propose_cell(
    const int* __restrict__ numbers,    // [source.rows, source.cols]: the cell, or -1
    const Point* __restrict__ probes,   // [count, 64]
    const float* __restrict__ worths,   // [count]
    const Match* __restrict__ matches,  // [grid.rows, grid.cols]
    Extent source,
    Extent period,
    int count,
    Grid grid,
    Extent extent,
    Proposal* __restrict__ proposals)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    const auto by = [&](int v, int u) ALWAYS_INLINE {
        return proposed_by(numbers, matches, source, period, grid, v, u);
    };
    Proposal proposal = by(i, j);
    if (proposal.element >= 0 && !(i && repeats(proposal, by(i - 1, j))) &&
        !(j && repeats(proposal, by(i, j - 1)))) {
        int hits = 0, seen = 0;
        NO_UNROLL
        for (int n = PROBES; n < 2 * PROBES; ++n) {
            const Point p = probes[(i64)proposal.element * 2 * PROBES + n];
            const i64 index = landing(proposal, p.y, p.x, extent, grid.wrap);
            if (index < 0) continue;
            const Proposal there = by(
                clamped(
                    ((int)(index / extent.cols) - grid.patch / 2) / grid.stride, 0, grid.rows - 1),
                clamped(
                    ((int)(index % extent.cols) - grid.patch / 2) / grid.stride, 0, grid.cols - 1));
            const auto same = [](int a, int b, int size)
                                  ALWAYS_INLINE { return (a - b) % size == 0; };
            hits += there.element == proposal.element && same(there.y, proposal.y, extent.rows) &&
                    same(there.x, proposal.x, extent.cols);
            ++seen;
        }
        const float shown = (float)hits / (float)(seen + 1);
        if (hits) proposal.rank = (int)float_bits(worths[proposal.element] * shown);
    }
    proposals[cell(grid, i, j)] = proposal;
}

// One thread per pixel: the first layer that covers it, or `layers` for the ground.
extern "C" __global__ void find_shown(
    const float* __restrict__ phi,  // [layers, extent.rows, extent.cols]
    int layers,
    Extent extent,
    u8* __restrict__ shown)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    int k = 0;
    while (k < layers && phi[k * area(extent) + at(y, x, extent)] >= 0.0f) ++k;
    shown[at(y, x, extent)] = (u8)k;
}

// One block per row: count the pixels of each region.
extern "C" __global__ void count_shown(
    const u8* __restrict__ shown,  // [rows, cols], under 8
    int rows,
    int cols,
    u64* counts)  // [8], added to
{
    BLOCK_PER_ITEM(y, rows);
    NO_UNROLL
    for (int kind = 0; kind < 8; ++kind) {
        int count = 0;
        FOR_LANES(x, cols) count += shown[(i64)y * cols + x] == kind;
        count = block_sum(count);
        if (lane() == 0) atomic_add(counts + kind, (u64)count);
    }
}

// An accepted cell: the pixels that it shows, and a byte for each region with its share, of 255, of
// what lies beside it. Its area is 0 if it covers the ragged end of a cut cell of its own colour.
struct Survey {
    u32 element, area, beside_low, beside_high;
};

// One block per proposal.
extern "C" __global__ void survey_cells(
    const int* __restrict__ numbers,         // [source.rows, source.cols]
    const Element* __restrict__ elements,    // [count]
    const Proposal* __restrict__ proposals,  // [total]
    const u8* __restrict__ shown,            // [extent.rows, extent.cols], under 8
    const u64* __restrict__ claims,          // [extent.rows, extent.cols]: the top bit if accepted
    Extent source,
    int count,
    int total,
    Extent extent,
    int wrap,
    Survey* __restrict__ surveys)  // [total], updated from zero
{
    BLOCK_PER_ITEM(item, total);
    const Proposal proposal = proposals[item];
    if ((u32)proposal.rank != SETTLED) return;
    int size = 0, rim = 0, ragged = 0, beside[8] = {};
    for_pixels(proposal, numbers, elements, source, extent, wrap, [&](i64 own, i64 index) {
        const int y = (int)own / source.cols, x = (int)own % source.cols;
        ++size;
        UNROLL
        for (int n = 0; n < 4; ++n) {
            const int step = n & 1 ? -REACH : REACH, v = y + (n & 2 ? step : 0),
                      u = x + (n & 2 ? 0 : step);
            if ((u32)v >= (u32)source.rows || (u32)u >= (u32)source.cols ||
                numbers[at(v, u, source)] == proposal.element)
                continue;
            const i64 next = landing(proposal, v, u, extent, wrap);
            if (next < 0) continue;
            ++rim, ragged += shown[next] == shown[index] && !(claims[next] >> 63);
            UNROLL
            for (int kind = 0; kind < 8; ++kind) beside[kind] += shown[next] == kind;
        }
    });
    size = block_sum(size), rim = block_sum(rim), ragged = block_sum(ragged);
    u64 shares = 0;
    UNROLL
    for (int kind = 0; kind < 8; ++kind)
        shares |= (u64)(255ll * block_sum(beside[kind]) / (rim + 1)) << 8 * kind;
    if (lane() == 0)
        surveys[item] = Survey{
            (u32)proposal.element, 3 * ragged > rim ? 0u : (u32)size, (u32)shares,
            (u32)(shares >> 32)};
}

// The cell of some proposal takes the pixels of a region, the nearest to (y, x) further on in the
// source.
struct Change {
    int proposal, region, y, x;
};

// One block per change. Only the claims that its cell holds are changed, so none is written twice.
extern "C" __global__ void recolour_cells(
    const int* __restrict__ numbers,         // [source.rows, source.cols]
    const Element* __restrict__ elements,    // [count]
    const Proposal* __restrict__ proposals,  // [total]
    const Change* __restrict__ changes,      // [changed]
    const int* __restrict__ cores,           // [regions, period.rows, period.cols]
    const u64* __restrict__ before,          // [extent.rows, extent.cols]
    Extent source,
    Extent period,
    int regions,
    int count,
    int total,
    int changed,
    Extent extent,
    int wrap,
    u64* claims)  // [extent.rows, extent.cols], updated from `before`
{
    BLOCK_PER_ITEM(item, changed);
    const Change change = changes[item];
    for_pixels(
        proposals[change.proposal], numbers, elements, source, extent, wrap,
        [&](i64 own, i64 index) {
            if ((u32)before[index] != (u32)own) return;
            const int y = clamped((int)own / source.cols + change.y, 0, source.rows - 1) %
                          period.rows,
                      x = clamped((int)own % source.cols + change.x, 0, source.cols - 1) %
                          period.cols;
            const int pixel = cores[change.region * area(period) + at(y, x, period)];
            claims[index] = before[index] >> 32 << 32 |
                            (u64)at(pixel / period.cols, pixel % period.cols, source);
        });
}

// One thread per pixel. A sliver that shows between the accepted cells goes to the region that has
// most of the taps round it, which lie `spacing` apart.
extern "C" __global__ void absorb_slivers(
    const u8* __restrict__ shown,    // [extent.rows, extent.cols], under 8
    const u64* __restrict__ claims,  // [extent.rows, extent.cols]: the top bit if accepted
    Extent extent,
    int wrap,
    int spacing,
    u8* __restrict__ next_shown,    // [extent.rows, extent.cols], written
    u64* __restrict__ next_claims)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const auto tap = [&](int v, int u) ALWAYS_INLINE {
        return at(
            bounded_row(y + v * spacing, extent.rows, wrap),
            bounded_col(x + u * spacing, extent.cols, wrap), extent);
    };
    const i64 own = at(y, x, extent);
    const int kind = shown[own];
    i64 from = own;
    const auto agrees = [&](int v, int u) ALWAYS_INLINE { return (int)(shown[tap(v, u)] == kind); };
    if (!(claims[own] >> 63) &&
        agrees(-REACH, 0) + agrees(REACH, 0) + agrees(0, -REACH) + agrees(0, REACH) < 4) {
        u64 votes = 0;  // a byte for each region
        for (int v = -REACH; v <= REACH; ++v)
            for (int u = -REACH; u <= REACH; ++u) votes += (u64)1 << 8 * shown[tap(v, u)];
        const bool loose = (u8)(votes >> 8 * kind) <= THIN || claims[own] >> 32 == MOVED;
        int best = kind;
        for (int k = 0; k < 8 && loose; ++k)
            if ((u8)(votes >> 8 * k) > (u8)(votes >> 8 * best)) best = k;
        int nearest = best == kind ? 0 : 4 * REACH * REACH;
        for (int v = -REACH; v <= REACH && nearest; ++v)
            for (int u = -REACH; u <= REACH; ++u)
                if (v * v + u * u < nearest && shown[tap(v, u)] == best && claims[tap(v, u)])
                    nearest = v * v + u * u, from = tap(v, u);
    }
    next_shown[own] = shown[from];
    next_claims[own] = from == own ? claims[own] : (u64)MOVED << 32 | (u32)claims[from];
}

// One thread per pixel. A cell brings the edges of its old neighbours, which would show as a fringe
// beside new ones. There each layer's function is made anew, from its share of what is open round.
extern "C" __global__ void join_cells(
    const u8* __restrict__ shown,    // [extent.rows, extent.cols]
    const int* __restrict__ copied,  // [extent.rows, extent.cols]: 1 + a source pixel, or 0
    int pitch,
    int layers,
    Extent extent,
    int wrap,
    float* __restrict__ phi)  // [layers, extent.rows, extent.cols], updated
{
    THREAD_PER_PIXEL(y, x, extent);
    const auto near = [&](int n) ALWAYS_INLINE {
        return at(
            bounded_row(y + n / 5 - 2, extent.rows, wrap),
            bounded_col(x + n % 5 - 2, extent.cols, wrap), extent);
    };
    const auto tap = [](int n) ALWAYS_INLINE { return n == 2 ? 6 : n & 1 ? 4 : 1; };
    const int own = copied[at(y, x, extent)];
    bool together = true;
    for (int n = 0; n < 25; n += 2)
        together &= copied[near(n)] == (own ? own + (n / 5 - 2) * pitch + n % 5 - 2 : 0);
    for (int k = 0; k < layers && !together; ++k) {
        int inside = 0, open = 0;
        NO_UNROLL
        for (int n = 0; n < 25; ++n) {
            const int weight = tap(n / 5) * tap(n % 5), there = shown[near(n)];
            inside += weight * (there == k), open += weight * (there >= k);
        }
        phi[k * area(extent) + at(y, x, extent)] =
            !inside          ? DEEP
            : inside == open ? -DEEP
                             : 2.8f * (0.5f - (float)inside / (float)open);
    }
}
