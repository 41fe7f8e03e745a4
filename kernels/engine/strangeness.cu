// How strange a layout is: the share of its windows whose oriented energies are like none of the
// source's. A window's own place does not count, so what the source has only once is strange too.
#include "engine/placing.h"

#define FINALISTS 12  // trials with the least other faults, which are looked at
#define SOME 0.02f  // share of strange windows, so that it has no say where there are next to none
#define WINDOW 4    // samples a side, which lie two positions apart
#define OWN 4       // positions round a window's own place
#define DEVIATION 20  // steps of a byte to one of the energies'
#define USUAL 0.6f    // deviations over the mean of the source's own windows: strangeness begins
#define STRANGE 2.0f  // and is full

// Positions are `step` source pixels apart. A row is stored with room for a RUN past its end.
struct Energies {
    int rows, cols, pitch, step;
};

// One thread per position, which is two pixels of the thumbnail: the luma's slope across four
// directions; -1 if a pixel is unusable.
extern "C" __global__ void sum_energies(
    const Pixel* __restrict__ thumb,  // [small.rows, small.cols]
    Extent small,
    Energies energies,
    float* __restrict__ sums)  // [energies.rows, energies.cols, 4], written
{
    THREAD_PER_PIXEL(i, j, energies);
    int luma[16];
    bool usable = true;
    UNROLL
    for (int n = 0; n < 16; ++n) {
        const Pixel p = thumb[at(
            clamped(2 * i + n / 4 - 1, 0, small.rows - 1),
            clamped(2 * j + n % 4 - 1, 0, small.cols - 1), small)];
        luma[n] = 2 * channel_of(p, 0) + 5 * channel_of(p, 1) + channel_of(p, 2), usable &= p != 0;
    }
    Quad sum = quad(0.0f);
    UNROLL
    for (int k = 0; k < 4; ++k) {
        const int n = 5 + k / 2 * 4 + k % 2, falling = luma[n + 5] - luma[n - 5],
                  rising = luma[n + 3] - luma[n - 3];
        const float down = (float)(2 * (luma[n + 4] - luma[n - 4]) + falling + rising),
                    across = (float)(2 * (luma[n + 1] - luma[n - 1]) + falling - rising);
        sum = sum + quad(
                        magnitude(down), magnitude(across), 0.707f * magnitude(down + across),
                        0.707f * magnitude(down - across));
    }
    store_quad(sums, (i64)i * energies.cols + j, usable ? sum : quad(-1.0f));
}

// One block: the roots of the means of three positions each way, as bytes that are 64 at the
// source's mean and where nothing is usable; then their squared lengths.
extern "C" __global__ void scale_energies(
    const float* sums,  // [energies.rows, energies.cols, 4]
    Energies energies,
    int items,
    u32* stored)  // [2, energies.rows, energies.pitch], written
{
    BLOCK_PER_ITEM(item, items);
    const auto usable = [&](int i, int j) ALWAYS_INLINE {
        return (u32)i < (u32)energies.rows && (u32)j < (u32)energies.cols &&
               sums[4 * (i * energies.cols + j)] >= 0.0f;
    };
    const auto pooled = [&](int i, int j) ALWAYS_INLINE {
        Quad sum = quad(0.0f);
        float count = 0.0f;
        NO_UNROLL
        for (int n = 0; n < 9; ++n) {
            const int v = i + n / 3 - 1, u = j + n % 3 - 1;
            if (usable(v, u)) sum = sum + load_quad(sums, v * energies.cols + u), count += 1.0f;
        }
        sum = sum * (256.0f / count);
        return quad(
            square_root(sum[0]), square_root(sum[1]), square_root(sum[2]), square_root(sum[3]));
    };
    u64 filled = 0, a = 0, b = 0, c = 0, d = 0, squares = 0;
    for (int i = 0; i < energies.rows; i += 2)
        FOR_LANES(j, energies.cols) {
            if (!usable(i, j)) continue;
            const Quad q = pooled(i, j);
            const u32 e = (int)q[0], f = (int)q[1], g = (int)q[2], h = (int)q[3];
            filled += 1, a += e, b += f, c += g, d += h, squares += e * e + f * f + g * g + h * h;
        }
    const float share = 1.0f / (float)greater(block_sum(filled), (u64)1);
    a = block_sum(a), b = block_sum(b), c = block_sum(c), d = block_sum(d);
    const Quad mean = quad((float)a, (float)b, (float)c, (float)d) * share;
    const float spread = (float)block_sum(squares) * share - squared_length(mean),
                gain = 2.0f * DEVIATION / square_root(greater(spread, 0.0f) + 16.0f);
    for (int i = 0; i < energies.rows; ++i)
        FOR_LANES(j, energies.pitch) {
            const Pixel p = usable(i, j) ? stored_features((pooled(i, j) - mean) * gain) : PLAIN;
            stored[i * energies.pitch + j] = p;
            stored[(energies.rows + i) * energies.pitch + j] = squared_distance(p, PLAIN);
        }
}

// One less the correlation of two windows.
INLINE float unlikeness(Wish wish, int stored_dot, int squares) {
    const float lengths = square_root((float)(wish.squares + 256) * (float)(squares + 256));
    return greater(1.0f - (float)(stored_dot - 64 * wish.sum) / lengths, 0.0f);
}

// The least unlikeness of a window to those of the source, or any that is not over `enough`.
// `place` gives the position that it shows at one of its samples. Every thread must call.
template <class Place>
INLINE float nearest_window(const u32* stored, Energies energies, float enough, Place place) {
    __shared__ Sample samples[WINDOW * WINDOW];
    __shared__ Point owns[WINDOW * WINDOW];
    int sum = 0, squares = 0;
    FOR_LANES(n, WINDOW * WINDOW) {
        const Point step = Point{n / WINDOW, n % WINDOW} * 2, p = place(step);
        const Pixel shown = stored[p.y * energies.pitch + p.x];
        samples[n] = Sample{step.y * energies.pitch + step.x, signed_features(shown)};
        owns[n] = p - step;
        sum += sum_of_features(shown), squares += squared_distance(shown, PLAIN);
    }
    const Wish wish = {WINDOW * WINDOW, block_sum(sum), block_sum(squares)};
    const int reach = 2 * (WINDOW - 1), rows = energies.rows - reach, cols = energies.cols - reach,
              runs = (cols + RUN - 1) / RUN;
    u32 least = float_bits(2.0f);
    FOR_LANES(n, rows * runs) {
        if (least <= float_bits(enough)) break;
        const int y = n / runs, x = n % runs * RUN;
        const u32* row = stored + y * energies.pitch + x;
        int dots[RUN], lengths[RUN];
        u32 costs[RUN], best = ~0u;
        correlate(row, row + energies.rows * energies.pitch, samples, wish.count, dots, lengths);
        for (int k = 0; k < RUN; ++k) {
            costs[k] = float_bits(unlikeness(wish, dots[k], lengths[k]));
            best = lesser(best, costs[k] | -(u32)(x + k >= cols));
        }
        if (best >= least) continue;
        for (int k = 0; k < RUN; ++k) {
            if (costs[k] >= least || x + k >= cols) continue;
            bool own = false;
            UNROLL
            for (int corner = 0; corner < 4; ++corner) {
                const Point p = owns[(corner / 2 * WINDOW + corner % 2) * (WINDOW - 1)];
                own |= magnitude(y - p.y) <= OWN && magnitude(x + k - p.x) <= OWN;
            }
            if (!own) least = costs[k];
        }
    }
    return bits_float(block_min(least));
}

// One block per window of the source, in rows of `across` that are `spacing` positions apart. The
// totals gain the count of the usable ones, their least unlikeness in 65536ths, and its square.
extern "C" __global__ void weigh_own_windows(
    const u32* stored,  // [2, energies.rows, energies.pitch]
    const float* sums,  // [energies.rows, energies.cols, 4]
    Energies energies,
    int spacing,
    int across,
    int windows,
    u64* totals)  // [3]; start from zero
{
    BLOCK_PER_ITEM(window, windows);
    const Point corner = Point{window / across, window % across} * spacing;
    if (sums[4 * ((corner.y + WINDOW - 1) * energies.cols + corner.x + WINDOW - 1)] < 0.0f) return;
    const u64 least =
        (int)(65536.0f * nearest_window(stored, energies, 0.0f, [&](Point step) ALWAYS_INLINE {
                  return corner + step;
              }));
    if (lane() == 0)
        atomic_add(totals, (u64)1), atomic_add(totals + 1, least),
            atomic_add(totals + 2, least * least);
}

INLINE bool is_finalist(const float* faults, int trials, int trial) {
    int better = 0;
    for (int n = 0; n < trials; ++n)
        better += faults[n] < faults[trial] || (faults[n] == faults[trial] && n < trial);
    return better < FINALISTS;
}

// One block per window of each trial, which has a `grid` of them `spacing` positions apart. A
// finalist's total gains 256 for each strange one.
extern "C" __global__ void weigh_windows(
    const u32* stored,    // [2, energies.rows, energies.pitch]
    const u64* own,       // [3]: as from weigh_own_windows
    const float* faults,  // [layout.trials]
    const u32* cells,     // [layout.trials, layout.rows, layout.cols]
    Energies energies,
    Layout layout,
    const Axis* axes,  // [layout.trials, 2]
    Extent grid,
    int spacing,
    int windows,
    u32* totals)  // [layout.trials]; start from zero
{
    BLOCK_PER_ITEM(window, windows);
    const int trial = window / (grid.rows * grid.cols), half = 1 << layout.shift >> 1;
    if (!is_finalist(faults, layout.trials, trial)) return;
    const Point corner = Point{window / grid.cols % grid.rows, window % grid.cols} * spacing;
    const float share = 1.0f / (float)greater(own[0], (u64)1), mean = (float)own[1] * share,
                deviation = square_root(greater((float)own[2] * share - mean * mean, 0.0f)) + 64.0f;
    const float usual = (mean + USUAL * deviation) / 65536.0f,
                strange = (mean + STRANGE * deviation) / 65536.0f;
    const float least = nearest_window(stored, energies, usual, [&](Point step) ALWAYS_INLINE {
        const Point middle = (corner + step) * energies.step + Point{1, 1} * (energies.step / 2);
        const int y = bounded(middle.y, axes[0].pixels, axes[0].loops),
                  x = bounded(middle.x, axes[1].pixels, axes[1].loops);
        const int i = lesser((y + half) >> layout.shift, layout.rows - 1),
                  j = lesser((x + half) >> layout.shift, layout.cols - 1);
        const Point p = shown_by(cells[((i64)trial * layout.rows + i) * layout.cols + j]) +
                        Point{y - (i << layout.shift), x - (j << layout.shift)};
        return Point{
            clamped(p.y / energies.step, 0, energies.rows - 1),
            clamped(p.x / energies.step, 0, energies.cols - 1)};
    });
    if (lane() == 0)
        atomic_add(
            totals + trial,
            (u32)(int)(256.0f * clamped((least - usual) / (strange - usual), 0.0f, 1.0f)));
}

// One thread per trial of some `windows`: its faults again. Strangeness tells far more than they
// do.
extern "C" __global__ void weigh_strangeness(
    const float* __restrict__ faults,  // [trials]
    const u32* __restrict__ totals,    // [trials]
    int windows,
    int trials,
    float* __restrict__ weighed)  // [trials], written
{
    THREAD_PER_ITEM(trial, trials);
    const float share = (float)totals[trial] / (256.0f * (float)windows) + SOME,
                square = share * share;
    weighed[trial] = is_finalist(faults, trials, (int)trial)
                         ? faults[trial] * (square * square) * (square * square)
                         : 3e38f;
}
