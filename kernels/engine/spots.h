// Colours a pixel from up to four spots of a picture. Spots that nearly coincide blend their
// positions and not their colours, which keeps the picture sharp and its curves smooth.
#pragma once
#include "imaging/samples.h"
#include "engine/between.h"
#include "imaging/quad.h"

#define NEAR 2.0f    // source pixels within which two patches count as one
#define MOST_TAPS 4  // each way, where a frame shrinks the exemplar

struct Spot {
    float y, x, weight;
};

#ifdef GPUSYNTH_CPU
#define ALONG_ROW UNROLL
#else
#define ALONG_ROW NO_UNROLL  // unrolled, it takes most of a thread's registers
#endif

// Reads channels `start` to `start + 3`, repeating the last one where they run out. In a picture
// with alpha, the fourth is always alpha, and the others are multiplied by it.
struct Reader {
    const u8* picture;
    Format given;
    int start;

    METHOD i64 channel(i64 first, int n) const {
        return first + lesser(start + n, given.channels - 1);
    }

    METHOD Quad straight(i64 first) const {
        return quad(
            load_sample<float>(picture, given.kind, channel(first, 0)),
            load_sample<float>(picture, given.kind, channel(first, 1)),
            load_sample<float>(picture, given.kind, channel(first, 2)),
            load_sample<float>(picture, given.kind, channel(first, 3)));
    }

    template <bool PLAIN_BYTES>
    METHOD Quad read(i64 first) const {
        if (PLAIN_BYTES)
            return quad(
                picture[channel(first, 0)], picture[channel(first, 1)], picture[channel(first, 2)],
                picture[channel(first, 3)]);
        const float opacity = load_opacity(picture, given, first);
        return straight(first) * quad(opacity, opacity, opacity, 1.0f);
    }
};

// The weight of tap 0 to 5 at a fraction t past tap 2, in the six-point cubic of Keys 1981. It
// keeps more fine grain than the usual four points, and still reproduces slopes exactly.
INLINE float keys_weight(int tap, float t) {
    const float past = tap < 3 ? t : 1.0f - t, rest = 1.0f - past;
    if (tap == 2 || tap == 3) return rest * (1.0f + past * (1.0f - past * (4.0f / 3.0f)));
    return tap == 1 || tap == 4 ? past * rest * (past * (7.0f / 12.0f) - 2.0f / 3.0f)
                                : past * rest * rest * (1.0f / 12.0f);
}

// Colour times opacity and opacity overshoot apart, so at a soft edge their ratio can be anything.
// This holds it within the range of the visible ones among the 4x4 pixels.
INLINE Quad within_visible(Reader reader, int top, int left, Quad value) {
    const Format given = reader.given;
    const float opacity = clamped(value[3] / white(given.kind), 0.0f, 1.0f);
    Quad least = quad(3e38f, 3e38f, 3e38f, 3e38f), most = least * -1.0f;
    NO_UNROLL
    for (int n = 0; n < 16; ++n) {
        const i64 first = first_sample(
            given, clamped(top + n / 4 - 1, 0, given.rows - 1),
            clamped(left + n % 4 - 1, 0, given.cols - 1));
        if (load_opacity(reader.picture, given, first) == 0.0f) continue;
        const Quad tap = reader.straight(first) * opacity;
        least = lower(least, tap), most = upper(most, tap);
    }
    const Quad held = lower(upper(value, least), most);
    return opacity > 0.0f ? quad(held[0], held[1], held[2], value[3])
                          : quad(0.0f, 0.0f, 0.0f, value[3]);
}

#ifdef GPUSYNTH_CPU
// `interpolate` for the commonest case, with a load for each tap.
INLINE Quad interpolate_inner_rgb(const u8* first, int pitch, float down, float across) {
    typedef int Ints __attribute__((vector_size(16)));
    Quad sum = quad(0.0f), least = quad(3e38f), most = quad(-3e38f);
    UNROLL
    for (int v = 0; v < 6; ++v) {
        Quad line = quad(0.0f);
        UNROLL
        for (int u = 0; u < 6; ++u) {
            int word;
            __builtin_memcpy(&word, first + (i64)v * pitch + 3 * u, 4);
            const Quad tap = __builtin_convertvector(
                Ints{word, word, word, word} >> Ints{0, 8, 16, 16} & 0xff, Quad);
            line = line + tap * keys_weight(u, across);
            if (v > 0 && v < 5 && u > 0 && u < 5)
                least = lower(least, tap), most = upper(most, tap);
        }
        sum = sum + line * keys_weight(v, down);
    }
    return lower(upper(sum, least), most);
}
#endif

// The value at a position in pixels. It is held within the range of the 4x4 pixels round it, so
// there are no halos and no negative light.
template <bool PLAIN_BYTES>
INLINE Quad interpolate(Reader reader, float y, float x) {
    const Format given = reader.given;
    y = clamped(y - 0.5f, 0.0f, (float)(given.rows - 1)),
    x = clamped(x - 0.5f, 0.0f, (float)(given.cols - 1));
    const int top = (int)y, left = (int)x;
    Quad sum = quad(0.0f, 0.0f, 0.0f, 0.0f), least = quad(3e38f, 3e38f, 3e38f, 3e38f),
         most = least * -1.0f;
#ifdef GPUSYNTH_CPU
    if (PLAIN_BYTES && given.channels == 3 && (u32)(top - 2) < (u32)greater(given.rows - 6, 0) &&
        (u32)(left - 2) < (u32)greater(given.cols - 5, 0))
        return interpolate_inner_rgb(
            reader.picture + first_sample(given, top - 2, left - 2), 3 * given.cols, y - (float)top,
            x - (float)left);
#endif
    NO_UNROLL
    for (int v = 0; v < 6; ++v) {
        const i64 row = first_sample(given, clamped(top + v - 2, 0, given.rows - 1), 0);
        Quad line = quad(0.0f, 0.0f, 0.0f, 0.0f), low = least, high = most;
        ALONG_ROW for (int u = 0; u < 6; ++u) {
            const Quad tap = reader.read<PLAIN_BYTES>(
                row + clamped(left + u - 2, 0, given.cols - 1) * given.channels);
            line = line + tap * keys_weight(u, x - (float)left);
            if (u > 0 && u < 5) low = lower(low, tap), high = upper(high, tap);
        }
        sum = sum + line * keys_weight(v, y - (float)top);
        if (v > 0 && v < 5) least = low, most = high;
    }
    const Quad value = lower(upper(sum, least), most);
    return !PLAIN_BYTES && given.alpha && least[3] < most[3]
               ? within_visible(reader, top, left, value)
               : value;
}

// How many taps each way cover a pixel under this frame.
INLINE int taps_for(Frame f) {
    const float squared = greater(f.yy * f.yy + f.xy * f.xy, f.yx * f.yx + f.xx * f.xx);
    return squared < 1.6f ? 1 : (int)lesser(square_root(squared) + 0.99f, (float)MOST_TAPS);
}

INLINE Quad filtered(Reader reader, float y, float x, Frame f) {
    const int taps = taps_for(f);
    const float step = 1.0f / (float)taps;
    Quad sum = quad(0.0f, 0.0f, 0.0f, 0.0f);
    NO_UNROLL
    for (int i = 0; i < taps; ++i) NO_UNROLL
    for (int j = 0; j < taps; ++j) {
        const float dy = ((float)i + 0.5f) * step - 0.5f, dx = ((float)j + 0.5f) * step - 0.5f;
        const float v = y + f.yy * dy + f.yx * dx, u = x + f.xy * dy + f.xx * dx;
        sum = sum + (reader.given.kind <= UINT8 && !reader.given.alpha
                         ? interpolate<true>(reader, v, u)
                         : interpolate<false>(reader, v, u));
    }
    return sum * (step * step);
}

// A normal's slope goes back to the target by the frame's transpose. `flat` encodes no slope.
INLINE Quad rotated_normal(Quad normal, Frame f, float flat, int normals) {
    const float size = square_root(magnitude(f.yy * f.xx - f.yx * f.xy)) + 1e-12f;
    const float right = (normal[0] - flat) / size,
                below = (float)normals * (normal[1] - flat) / size;
    return quad(
        flat + f.xx * right + f.yx * below, flat + (float)normals * (f.xy * right + f.yy * below),
        normal[2], normal[3]);
}

// Whether two patches lie about the same way. Where one is the other's mirror image they do not.
INLINE bool alike(Frame a, Frame b) {
    return a.yy * b.yy + a.xy * b.xy > 0.0f && a.yx * b.yx + a.xx * b.xx > 0.0f;
}

// The weights sum to 1, and each spot's frame takes a step of one output pixel to the picture.
// With `exact`, the heaviest spot's nearest pixel is taken.
INLINE void draw_spots(
    const u8* picture,
    Format given,
    Zoom zoom,
    Spot (&spots)[4],
    const Frame (&frames)[4],
    int normals,
    int exact,
    u8* out) {
    UNROLL
    for (int n = 1; n < 4; ++n) UNROLL
    for (int m = 0; m < n; ++m) {
        Spot &kept = spots[m], &other = spots[n];
        if (kept.weight > 0.0f && other.weight > 0.0f && magnitude(kept.y - other.y) < NEAR &&
            magnitude(kept.x - other.x) < NEAR && alike(frames[m], frames[n])) {
            kept.weight += other.weight;
            const float share = other.weight / kept.weight;
            kept.y += (other.y - kept.y) * share, kept.x += (other.x - kept.x) * share;
            other.weight = 0.0f;
        }
    }
    Spot chief = spots[0];
    Frame its = frames[0];
    UNROLL
    for (int n = 1; n < 4; ++n)
        if (spots[n].weight > chief.weight) chief = spots[n], its = frames[n];
    const float y = clamped(chief.y * zoom.y, 0.0f, (float)given.rows - 0.5f),
                x = clamped(chief.x * zoom.x, 0.0f, (float)given.cols - 0.5f);
    // Quarter turns and mirrors land on pixels' centres, and so lose nothing.
    const bool centred = chief.weight == 1.0f && y - (float)(int)y == 0.5f &&
                         x - (float)(int)x == 0.5f && taps_for(its) == 1;
    if (exact || centred) {
        copy_pixel(picture + ((i64)(int)y * given.cols + (int)x) * given.bytes, out, given.bytes);
        if (!normals || given.channels < 3) return;
        const Quad normal = rotated_normal(
            quad(
                load_sample<float>(out, given.kind, 0), load_sample<float>(out, given.kind, 1),
                0.0f, 0.0f),
            its, 0.5f * white(given.kind), normals);
        store_sample(out, given.kind, 0, normal[0]), store_sample(out, given.kind, 1, normal[1]);
        return;
    }

    NO_UNROLL
    for (int start = 0; start < given.channels; start += 4) {
        Quad sum = quad(0.0f, 0.0f, 0.0f, 0.0f);
        NO_UNROLL
        for (int n = 0; n < 4; ++n) {
            Spot spot = spots[0];
            Frame frame = frames[0];
            UNROLL
            for (int m = 1; m < 4; ++m)
                if (m == n) spot = spots[m], frame = frames[m];
            if (spot.weight == 0.0f) continue;
            Quad value =
                filtered(Reader{picture, given, start}, spot.y * zoom.y, spot.x * zoom.x, frame);
            if (normals && start == 0)
                value = rotated_normal(
                    value, frame, 0.5f * (given.alpha ? value[3] : white(given.kind)), normals);
            sum = sum + value * spot.weight;
        }
        const float opacity = given.alpha ? lesser(sum[3] / white(given.kind), 1.0f) : 1.0f;
        UNROLL
        for (int c = 0; c < 4; ++c) {
            if (start + c >= given.channels) break;
            const float value = given.alpha && c == given.channels - 1 ? sum[3]
                                : opacity > 0.0f                       ? sum[c] / opacity
                                                                       : 0.0f;
            store_sample(out, given.kind, start + c, value);
        }
    }
}
