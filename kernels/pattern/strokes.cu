// Long strokes pack badly when whole, so the gaps between them get stretches of other strokes.
// elements.cu decides between the proposals, and copies them.
#include "pattern/proposals.h"

#define TRIES 48  // at each place of a gap

// One thread per square of `step` cells. Where the `room` there is more than `bald`, it proposes a
// stroke through it: of a few random ones, that of which most keeps `clear` of all others.
extern "C" __global__ void propose_stretch(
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
    u32 seed,
    Proposal* __restrict__ proposals)  // [squares.rows, squares.cols], written
{
    THREAD_PER_PIXEL(i, j, squares);
    Proposal best = {-1, 0, 0, 0};
    u32 state = random_bits(seed, i, j);
    NO_UNROLL
    for (int attempt = 0; attempt < TRIES && room[at(i * step, j * step, extent)] > bald;
         ++attempt) {
        const int number = random_below(next_bits(state), count);
        const Point* inside = probes + ((i64)number * 2 + 1) * PROBES;
        const Point through = inside[random_below(next_bits(state), PROBES)];
        Proposal tried = {number, i * step - through.y, j * step - through.x, 0};
        int free = 0;
        NO_UNROLL
        for (int n = 0; n < PROBES; ++n) {
            const i64 index = landing(tried, inside[n].y, inside[n].x, extent, wrap);
            free += index >= 0 && room[index] >= clear;
        }
        // Squared, as a stroke that is mostly free is less often cut into stubs.
        tried.rank = (int)float_bits((float)(free * free) * (float)elements[number].area);
        if (4 * free >= PROBES && tried.rank > best.rank) best = tried;
    }
    proposals[at(i, j, squares)] = best;
}
