// Fits whole elements of the source to the shapes of a level set function. Each patch proposes the
// element that it lies on, and the best proposals that do not overlap are copied.
#include "pattern/fronts.h"
#include "pattern/proposals.h"

#define BENEATH 2  // as in the wrapper
#define OFFERS 16  // tried in the place of an overused element

// Slides an element until it lies within a control mask; false if it cannot.
INLINE bool slide_inside(
    Proposal& proposal, const Point* outline, const float* control, Extent extent, int wrap) {
    NO_UNROLL
    for (int attempt = 0; attempt < 4; ++attempt) {
        float worst = 0.0f;
        int y = 0, x = 0;
        NO_UNROLL
        for (int n = 0; n < PROBES; ++n) {
            const i64 index = landing(proposal, outline[n].y, outline[n].x, extent, wrap);
            if (index >= 0 && control[index] > worst)
                worst = control[index], y = (int)(index / extent.cols),
                x = (int)(index % extent.cols);
        }
        if (worst <= 0.0f) return true;
        const Vector slope = {
            0.5f * (control[at(bounded_row(y + 1, extent.rows, wrap), x, extent)] -
                    control[at(bounded_row(y - 1, extent.rows, wrap), x, extent)]),
            0.5f * (control[at(y, bounded_col(x + 1, extent.cols, wrap), extent)] -
                    control[at(y, bounded_col(x - 1, extent.cols, wrap), extent)])};
        const Vector step = step_to_level(slope, -worst - 1.0f, worst + 1.0f);
        proposal.y += floor_to_int(step.y + 0.5f), proposal.x += floor_to_int(step.x + 0.5f);
    }
    return false;
}

// One thread per patch: rank its proposal by the area that it shares with the shapes, less the area
// between their outlines.
extern "C" __global__ void propose(
    const int* __restrict__ numbers,       // [source.rows, source.cols]: nearest element, or -1
    const Element* __restrict__ elements,  // [count]
    const Point* __restrict__ probes,      // [count, 64]
    const Match* __restrict__ matches,     // [grid.rows, grid.cols]
    const float* __restrict__ phi,         // [layers, extent.rows, extent.cols]
    const float* __restrict__ control,     // [extent.rows, extent.cols] optional
    Extent source,
    Extent period,
    int count,
    Grid grid,
    int layers,
    Extent extent,
    float grown,
    Proposal* __restrict__ proposals)  // [grid.rows, grid.cols], written
{
    THREAD_PER_PIXEL(i, j, grid);
    Proposal proposal = proposed_by(numbers, matches, source, period, grid, i, j);
    proposals[cell(grid, i, j)] = proposal;
    if (proposal.element < 0) return;
    if (i && repeats(proposal, proposed_by(numbers, matches, source, period, grid, i - 1, j)))
        return;
    if (j && repeats(proposal, proposed_by(numbers, matches, source, period, grid, i, j - 1)))
        return;
    const Point* points = probes + (i64)proposal.element * 2 * PROBES;

    const Element element = elements[proposal.element];
    const float depth = 2.0f * (float)element.area / (float)element.perimeter;
    float astray = 0.0f, hits = 0.0f, seen = 0.0f;
    NO_UNROLL
    for (int n = 0; n < 2 * PROBES; ++n) {
        const i64 index = landing(proposal, points[n].y, points[n].x, extent, grid.wrap);
        if (index < 0) continue;
        float distance = phi[index];
        for (int k = 1; k < layers; ++k) distance = lesser(distance, phi[k * area(extent) + index]);
        distance -= grown;
        // Outline points are the pixels just inside it.
        if (n < PROBES)
            astray += lesser(greater(magnitude(distance + 0.5f) - 0.5f, 0.0f), depth);
        else
            hits += distance < 0.0f, seen += 1.0f;
    }
    const float gain =
        (hits * (float)element.area - 0.5f * astray * (float)element.perimeter) * (1.0f / PROBES);
    if (gain <= 0.0f || 2.0f * hits < seen) return;
    // It is ranked before it slides, or a shape of thin strokes would seem not to fit.
    if (control && !slide_inside(proposal, points, control, extent, grid.wrap)) return;
    proposal.rank = (int)float_bits(gain);
    proposals[cell(grid, i, j)] = proposal;
}

// One thread per proposal, twice. Many patches make the same one: first each enters a table by its
// hash, and then, with `drop`, those that find a better twin there are rejected.
extern "C" __global__ void drop_twins(
    int total,
    int drop,
    u64* table,           // [total], updated from zero
    Proposal* proposals)  // [total], updated
{
    THREAD_PER_ITEM(item, total);
    const Proposal own = proposals[item];
    if (!own.rank) return;
    u64* slot = table + random_below(random_bits(own.element, own.y, own.x), total);
    if (!drop) return atomic_max(slot, (u64)(u32)own.rank << 32 | (u32)item);
    const int best = (int)(u32)*slot;
    // Its rank is not read, as that may be written meanwhile.
    const Proposal twin = {proposals[best].element, proposals[best].y, proposals[best].x, 0};
    if (best != item && repeats(own, twin)) proposals[item].rank = 0;
}

// One thread per proposal: count the accepted ones of each element, and then of all.
extern "C" __global__ void count_uses(
    const Proposal* __restrict__ proposals,  // [total]
    int total,
    int count,
    int* uses)  // [count + 1], added to
{
    THREAD_PER_ITEM(item, total);
    if ((u32)proposals[item].rank != SETTLED) return;
    atomic_add(uses + proposals[item].element, 1), atomic_add(uses + count, 1);
}

// One thread per proposal. Pieces seldom reach the exemplar's border, so the elements there are
// scarce. An overused one is opened again, and outbid by a scarce one whose box is within `slack`
// pixels of its own.
extern "C" __global__ void offer_trades(
    const Element* __restrict__ elements,    // [count]
    const int* __restrict__ uses,            // [count + 1]
    const Proposal* __restrict__ proposals,  // [total]
    int total,
    int count,
    int slack,
    Proposal* __restrict__ offers)  // [total, 2], written: the old one, and the new
{
    THREAD_PER_ITEM(item, total);
    Proposal old = proposals[item], offer = {-1, 0, 0, 0};
    if ((u32)old.rank != SETTLED) old.rank = 0;
    u32 state = random_bits(item, old.y, old.x);
    // Uses are counted in parts of which each element's fair share is `uses[count]`.
    const auto share = [&](int element) ALWAYS_INLINE { return uses[element] * count; };
    if (old.rank && random_below(next_bits(state), share(old.element)) >= uses[count]) {
        const Element own = elements[old.element];
        NO_UNROLL
        for (int attempt = 0; attempt < OFFERS && !offer.rank; ++attempt) {
            const int number = random_below(next_bits(state), count);
            const Element other = elements[number];
            if (random_below(next_bits(state), uses[count]) < share(number) ||
                magnitude(other.rows - own.rows) > slack ||
                magnitude(other.cols - own.cols) > slack)
                continue;
            offer = Proposal{
                number, old.y + own.top - other.top + (own.rows - other.rows) / 2,
                old.x + own.left - other.left + (own.cols - other.cols) / 2, 2};
            old.rank = 1;
        }
    }
    offers[2 * (i64)item] = old, offers[2 * (i64)item + 1] = offer;
}

// One thread per cell: 1 where no accepted element has a claim.
extern "C" __global__ void find_unclaimed(
    const u64* __restrict__ claims,  // [extent.rows, extent.cols]
    Extent extent,
    u8* __restrict__ unclaimed)  // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    unclaimed[at(y, x, extent)] = claims[at(y, x, extent)] >> 32 != SETTLED;
}

// One block per proposal. An open or accepted one claims all within `gap` of it, and the highest
// claim stands. With `copy`, the accepted ones instead put their source pixels there, the nearest
// element winning; with BENEATH the open ones do so too, under those and by their rank.
extern "C" __global__ void claim(
    const int* __restrict__ numbers,         // [source.rows, source.cols]
    const float* __restrict__ distances,     // [source.rows, source.cols]
    const Element* __restrict__ elements,    // [count]
    const Proposal* __restrict__ proposals,  // [total]
    Extent source,
    int count,
    int total,
    Extent extent,
    int wrap,
    float gap,
    int copy,
    u64* claims)  // [extent.rows, extent.cols], updated from zero
{
    BLOCK_PER_ITEM(item, total);
    const Proposal proposal = proposals[item];
    if (proposal.rank == 0 || (copy == 1 && (u32)proposal.rank != SETTLED)) return;
    const u64 key = (u64)(u32)proposal.rank << 32 | (u32)item;
    for_pixels(proposal, numbers, elements, source, extent, wrap, [&](i64 own, i64 index) {
        if (copy == BENEATH)
            atomic_max(claims + index, (u64)(u32)proposal.rank << 32 | (u64)own);
        else if (copy)
            atomic_max(
                claims + index, (u64)~float_bits(greater(distances[own], 0.0f)) << 32 | (u64)own);
        else if (distances[own] < gap)
            atomic_max(claims + index, key);
    });
}

// One block per proposal: accept it if all its claims stand, and reject it if it meets an accepted
// one.
extern "C" __global__ void settle(
    const int* __restrict__ numbers,       // [source.rows, source.cols]
    const float* __restrict__ distances,   // [source.rows, source.cols]
    const Element* __restrict__ elements,  // [count]
    const u64* __restrict__ claims,        // [extent.rows, extent.cols]
    Extent source,
    int count,
    int total,
    Extent extent,
    int wrap,
    float gap,
    Proposal* proposals)  // [total], updated
{
    BLOCK_PER_ITEM(item, total);
    const Proposal proposal = proposals[item];
    if (proposal.rank == 0 || (u32)proposal.rank == SETTLED) return;
    int standing = 2;  // 1 once outbid, and 0 if by an accepted proposal
    for_pixels(proposal, numbers, elements, source, extent, wrap, [&](i64 own, i64 index) {
        if (distances[own] < gap && claims[index] != ((u64)(u32)proposal.rank << 32 | (u32)item))
            standing = lesser(standing, (int)(claims[index] >> 32 != SETTLED));
    });
    standing = block_min(standing);
    if (lane() == 0 && standing != 1) proposals[item].rank = standing ? (int)SETTLED : 0;
}

// One thread per cell: take the layers' distances from the copied pixel. With none it is `far` out,
// unless that is 0: then it closes a crack with a neighbour's, or else stays as it is.
extern "C" __global__ void copy_elements(
    const float* __restrict__ distances,  // [layers, period.rows, period.cols]
    const u64* __restrict__ claims,       // [extent.rows, extent.cols]
    Extent source,
    Extent period,
    int layers,
    Extent extent,
    float far,
    float* __restrict__ phi,   // [layers, extent.rows, extent.cols], written
    int* __restrict__ copied)  // [layers, extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    const i64 index = at(y, x, extent);
    u64 claim = claims[index];
    for (int n = 0; n < 8 && far == 0.0f && !claim; ++n) {
        const int step = (n & 1 ? -1 : 1) * (n / 4 + 1), v = y + (n & 2 ? step : 0),
                  u = x + (n & 2 ? 0 : step);
        if ((u32)v < (u32)extent.rows && (u32)u < (u32)extent.cols)
            claim = claims[at(v, u, extent)];
    }
    if (far == 0.0f && !claim) return;
    const int place = (int)(u32)claim;
    const int own =
        claim
            ? (int)at(place / source.cols % period.rows, place % source.cols % period.cols, period)
            : -1;
    for (int k = 0; k < layers; ++k) {
        phi[k * area(extent) + index] = own < 0 ? far : distances[k * area(period) + own];
        copied[k * area(extent) + index] = own + 1;
    }
}
