// Measures how unlike the rest of an exemplar each place is, on a very small thumbnail.
#include "engine/correlate.h"

#define WINDOW 6            // pixels a side; its corners are left out
#define POINTS 32           // of a window
#define APART 5             // pixels; windows that are nearer show the same thing
#define AROUND 8            // how far the mean reaches that a pixel's detail is taken from
#define UNUSABLE (1 << 24)  // the squared length of such a pixel, and more than any distance

// One thread per pixel: a slight blur less the mean round it, and that detail's squared length.
extern "C" __global__ void find_detail(
    const Pixel* __restrict__ thumb,  // [small.rows, small.cols]
    Extent small,
    int padded,
    u32* __restrict__ detail)  // [2, padded]; starts from zero
{
    THREAD_PER_PIXEL(y, x, small);
    const auto mean = [&](int reach, int step) ALWAYS_INLINE {
        Quad sum = quad(0.0f, 0.0f, 0.0f, 1e-6f);
        for (int v = -reach; v <= reach; v += step)
            for (int u = -reach; u <= reach; u += step) {
                if ((u32)(y + v) >= (u32)small.rows || (u32)(x + u) >= (u32)small.cols) continue;
                const Pixel p = thumb[at(y + v, x + u, small)];
                const int weight = (reach + step - magnitude(v)) * (reach + step - magnitude(u));
                sum = sum + quad(
                                (float)channel_of(p, 0), (float)channel_of(p, 1),
                                (float)channel_of(p, 2), 1.0f) *
                                (float)(p ? weight : 0);
            }
        return sum * (1.0f / sum[3]);
    };
    const i64 index = at(y, x, small);
    const Pixel stored = stored_features((mean(1, 1) - mean(AROUND, 2)) * 0.75f);
    detail[index] = stored;
    detail[padded + index] = thumb[index] ? squared_distance(stored, PLAIN) : UNUSABLE;
}

// One block per window, at every second pixel: its squared distance to the most like one elsewhere,
// and its squared length. Both are zero if it is not usable, or has no other.
extern "C" __global__ void measure_rarity(
    const u32* detail,  // [2, padded]
    Extent small,
    Extent windows,
    int padded,
    int count,
    u32* rarity)  // [windows.rows, windows.cols, 2], written
{
    BLOCK_PER_ITEM(window, count);
    const int y = window / windows.cols * 2, x = window % windows.cols * 2;
    const u32* own = detail + at(y, x, small);
    __shared__ Sample samples[POINTS];
    int sum = 0, squares = 0;
    FOR_LANES(n, POINTS) {
        const int k = n + 1 + (n >= WINDOW - 2) + (n >= POINTS - WINDOW + 2),
                  offset = k / WINDOW * small.cols + k % WINDOW;
        samples[n] = Sample{offset, signed_features(own[offset])};
        sum += sum_of_features(own[offset]), squares += own[padded + offset];
    }
    sum = block_sum(sum), squares = block_sum(squares);
    block_barrier();
    const int places = (small.rows - WINDOW + 1) * small.cols - WINDOW + 1;
    u32 least = UNUSABLE / 2;
    FOR_LANES(run, (places + RUN - 1) / RUN) {
        int dots[RUN], lengths[RUN];
        correlate(detail + run * RUN, detail + padded + run * RUN, samples, POINTS, dots, lengths);
        for (int k = 0; k < RUN; ++k) {
            const u32 apart = squares + lengths[k] - 2 * (dots[k] - 64 * sum);
            if (apart >= least) continue;
            const int n = run * RUN + k, v = n / small.cols, u = n % small.cols;
            if (n < places && u + WINDOW <= small.cols &&
                greater(magnitude(v - y), magnitude(u - x)) >= APART)
                least = apart;
        }
    }
    least = (u32)block_min((u64)least);
    const bool found = least < UNUSABLE / 2;
    if (lane() == 0) rarity[2 * window] = found * least, rarity[2 * window + 1] = found * squares;
}
