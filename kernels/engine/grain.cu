// The grain round each place of a source: which way it runs, how strong it is, and its tone. Two
// pieces whose pixels agree along a seam still show it where one is sharp and the other blurred, or
// where their strokes run different ways.
#include "engine/likeness.h"

#define BLOCK 4      // pixels a side
#define CHROMA 0.3f  // the weight of its squared gradients, beside the luma's
#define FAINT \
    0.2f         // of the mean slope, added to each place's, so that plain areas have no direction
#define APART 3  // blocks, over which the tone's usual change is its unit
#define DIRECTION 80.0f  // steps of a byte to one unit of each
#define STRENGTH 25.0f
#define TONE 7.0f

// One thread per block. Over its usable pixels, the sums of the gradient's size, of that times the
// cosine and the sine of twice its angle, and of the luma; and their count.
extern "C" __global__ void sum_grain(
    const float* __restrict__ colours,  // [small.rows, small.cols, 4]
    Extent small,
    Extent blocks,
    float* __restrict__ sums,  // [blocks.rows, blocks.cols, 4], written
    u8* __restrict__ counts)   // [blocks.rows, blocks.cols], written
{
    THREAD_PER_PIXEL(i, j, blocks);
    const auto dot = [](Quad a, Quad b) ALWAYS_INLINE {
        const Quad p = a * b;
        return p[0] + CHROMA * (p[1] + p[2]);
    };
    Quad sum = quad(0.0f);
    int count = 0;
    for (int y = i * BLOCK; y < lesser((i + 1) * BLOCK, small.rows); ++y)
        for (int x = j * BLOCK; x < lesser((j + 1) * BLOCK, small.cols); ++x) {
            const Quad own = load_quad(colours, at(y, x, small));
            if (own[3] == 0.0f) continue;
            const auto near = [&](int v, int u)
                                  ALWAYS_INLINE { return colour_or(own, colours, small, v, u); };
            const Quad down = near(lesser(y + 1, small.rows - 1), x) - near(greater(y - 1, 0), x),
                       across = near(y, lesser(x + 1, small.cols - 1)) - near(y, greater(x - 1, 0));
            const float yy = dot(down, down), xx = dot(across, across);
            const float slope = square_root(xx + yy + 1e-6f), share = 1.0f / slope;
            sum = sum + quad(slope, (xx - yy) * share, 2.0f * dot(down, across) * share, own[0]);
            count += 1;
        }
    store_quad(sums, at(i, j, blocks), sum), counts[at(i, j, blocks)] = count;
}

// One thread per block: the binomial mean of five blocks each way; a slope of -1 if it is unusable.
extern "C" __global__ void pool_grain(
    const float* __restrict__ sums,  // [blocks.rows, blocks.cols, 4]
    const u8* __restrict__ counts,   // [blocks.rows, blocks.cols]
    Extent blocks,
    float* __restrict__ means)  // [blocks.rows, blocks.cols, 4], written
{
    THREAD_PER_PIXEL(i, j, blocks);
    if (!counts[at(i, j, blocks)]) return store_quad(means, at(i, j, blocks), quad(-1.0f));
    const auto binomial = [](int n) ALWAYS_INLINE { return n == 0 ? 6 : n * n == 1 ? 4 : 1; };
    Quad sum = quad(0.0f);
    int count = 0;
    for (int v = greater(i - 2, 0); v < lesser(i + 3, blocks.rows); ++v)
        for (int u = greater(j - 2, 0); u < lesser(j + 3, blocks.cols); ++u) {
            const int weight = binomial(v - i) * binomial(u - j);
            sum = sum + load_quad(sums, at(v, u, blocks)) * (float)weight;
            count += weight * counts[at(v, u, blocks)];
        }
    store_quad(means, at(i, j, blocks), sum * (1.0f / (float)count));
}

// One block of threads: the direction's cosine and sine, the strength and the tone as bytes, each
// 64 at the source's mean and where nothing is usable.
extern "C" __global__ void scale_grain(
    const float* means,  // [blocks.rows, blocks.cols, 4]
    Extent blocks,
    int items,
    Pixel* grain)  // [blocks.rows, blocks.cols], written
{
    BLOCK_PER_ITEM(item, items);
    const int count = blocks.rows * blocks.cols;
    const auto usable = [&](int n) ALWAYS_INLINE { return means[4 * n] >= 0.0f; };
    // Sums are of 256ths, so that their order does not matter.
    const auto fixed = [](float v) ALWAYS_INLINE { return (u64)(int)(256.0f * v); };
    u64 filled = 0, slopes = 0, pairs = 0, changes = 0;
    FOR_LANES(n, count) {
        if (!usable(n)) continue;
        filled += 1, slopes += fixed(means[4 * n]);
        UNROLL
        for (int down = 0; down < 2; ++down) {
            const int m = n + APART * (down ? blocks.cols : 1);
            if ((down ? m >= count : n % blocks.cols + APART >= blocks.cols) || !usable(m))
                continue;
            const float change = means[4 * m + 3] - means[4 * n + 3];
            pairs += 1, changes += fixed(change * change);
        }
    }
    const float share = 1.0f / (256.0f * (float)greater(block_sum(filled), (u64)1));
    const float usual = (float)block_sum(slopes) * share + 0.01f;
    pairs = block_sum(pairs), changes = block_sum(changes);
    const float tone = TONE / square_root((float)changes / (256.0f * (float)(pairs + 1)) + 0.5f);
    const auto scaled = [&](int n) ALWAYS_INLINE {  // and none negative
        const Quad q = load_quad(means, n);
        const float direction = DIRECTION / (q[0] + FAINT * usual);
        return quad(
            DIRECTION + q[1] * direction, DIRECTION + q[2] * direction, STRENGTH / usual * q[0],
            tone * q[3]);
    };
    u64 a = 0, b = 0, c = 0, d = 0;
    FOR_LANES(n, count) {
        if (!usable(n)) continue;
        const Quad q = scaled(n);
        a += fixed(q[0]), b += fixed(q[1]), c += fixed(q[2]), d += fixed(q[3]);
    }
    a = block_sum(a), b = block_sum(b), c = block_sum(c), d = block_sum(d);
    const Quad mean = quad((float)a, (float)b, (float)c, (float)d) * share;
    FOR_LANES(n, count) grain[n] = usable(n) ? stored_features(scaled(n) - mean) : PLAIN;
}
