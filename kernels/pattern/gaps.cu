// Proposes elements for the gaps that whole ones leave. elements.cu decides between the proposals,
// and copies them.
#include "pattern/proposals.h"

#define FILLERS 8     // tried at each place of a gap
#define STRETCHES 48  // likewise

// A square of `step` cells from `corner`, and the `room` round it: the distance from what is there.
struct Gap {
    const float* room;
    Extent extent;
    int wrap, step;
    Point corner;
    float clear;

    // A whole element, ranked by its area if all of it keeps clear.
    METHOD Proposal
    filler(int number, Element element, const Point* probes, bool centred, u32& state) const {
        const auto within = [&](int side) ALWAYS_INLINE {
            return centred ? (side - step) / 2 + random_below(next_bits(state), step)
                           : random_below(next_bits(state), side);
        };
        const int down = within(element.rows), across = within(element.cols);
        Proposal tried = {
            number, corner.y - element.top - down, corner.x - element.left - across, 0};
        float nearest = 1e9f;
        NO_UNROLL
        for (int n = 0; n < 2 * PROBES && nearest >= clear; ++n) {
            const i64 index = landing(tried, probes[n].y, probes[n].x, extent, wrap);
            if (index >= 0) nearest = lesser(nearest, room[index]);
        }
        // A snug one leaves room for more.
        if (nearest >= clear && nearest < 1e9f)
            tried.rank = (int)float_bits((float)element.area * (1.0f + clear / (nearest + 1.0f)));
        return tried;
    }

    // A stroke through the corner, ranked by how much of it keeps clear; the rest will be cut off.
    METHOD Proposal stretch(int number, Element element, const Point* inside, u32& state) const {
        const Point through = inside[random_below(next_bits(state), PROBES)];
        Proposal tried = {number, corner.y - through.y, corner.x - through.x, 0};
        int free = 0;
        NO_UNROLL
        for (int n = 0; n < PROBES; ++n) {
            const i64 index = landing(tried, inside[n].y, inside[n].x, extent, wrap);
            free += index >= 0 && room[index] >= clear;
        }
        // Squared, as a stroke that is mostly free is less often cut into stubs.
        if (4 * free >= PROBES)
            tried.rank = (int)float_bits((float)(free * free) * (float)element.area);
        return tried;
    }
};

// One thread per square of `step` cells. Where the `room` there is more than `bald`, it proposes
// the best of a few random elements. Long `strokes` pack badly, and need not fit whole.
extern "C" __global__ void propose_for_gaps(
    const Element* __restrict__ elements,  // [count]
    const Point* __restrict__ probes,      // [count, 64]
    const float* __restrict__ room,        // [extent.rows, extent.cols]
    int count,
    Extent extent,
    Extent squares,
    int step,
    int wrap,
    float bald,
    float clear,
    int strokes,
    u32 seed,
    Proposal* __restrict__ proposals)  // [squares.rows, squares.cols], written
{
    THREAD_PER_PIXEL(i, j, squares);
    const Gap gap = {room, extent, wrap, step, {i * step, j * step}, clear};
    // Past an open border may lie the next element of a row, whose place a filler must not take.
    const int y = i * step, x = j * step,
              down = wrap & WRAP_DOWN || strokes ? 1 << 30 : lesser(y + 1, extent.rows - y),
              across = wrap & WRAP_ACROSS || strokes ? 1 << 30 : lesser(x + 1, extent.cols - x);
    const float known = lesser(room[at(y, x, extent)], (float)lesser(down, across));
    const int tries = known <= bald ? 0 : strokes ? STRETCHES : FILLERS;
    Proposal best = {-1, 0, 0, 0};
    u32 state = random_bits(seed, i, j);
    NO_UNROLL
    for (int attempt = 0; attempt < tries; ++attempt) {
        const int number = random_below(next_bits(state), count);
        const Point* own = probes + (i64)number * 2 * PROBES;
        // Every other filler is centred, as a tight gap has room only round its middle.
        const Proposal tried =
            strokes ? gap.stretch(number, elements[number], own + PROBES, state)
                    : gap.filler(number, elements[number], own, !(attempt & 1), state);
        if (tried.rank > best.rank) best = tried;
    }
    proposals[at(i, j, squares)] = best;
}
