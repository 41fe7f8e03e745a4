// Colours a pixel from up to four spots of a picture. Spots that nearly coincide blend their
// positions and not their colours, which keeps the picture sharp and its curves smooth.
#pragma once
#include "samples.h"
#include "patches.h"

struct Zoom { float y, x; };  // pixels of the picture to one pixel of the matched source

#define NEAR 2.0f    // source pixels within which two patches count as one
#define MOST_TAPS 4  // each way, where a frame shrinks the exemplar

// The Catmull-Rom weight of tap 0 to 3 at a fraction t past tap 1.
INLINE float cubic(int tap, float t) {
    const float d = magnitude((float)(tap - 1) - t);
    return tap == 1 || tap == 2 ? (1.5f * d - 2.5f) * d * d + 1.0f : ((2.5f - 0.5f * d) * d - 4.0f) * d + 2.0f;
}

// One channel, times opacity unless it is alpha, at a position in pixels. It is held within its
// four nearest pixels' values, so there are no halos and no negative light.
INLINE float interpolate(const u8* picture, Format given, int channel, float y, float x) {
    y = clamped(y - 0.5f, 0.0f, (float)(given.rows - 1)), x = clamped(x - 0.5f, 0.0f, (float)(given.cols - 1));
    const int top = (int)y, left = (int)x;
    const bool weighted = given.alpha && channel < given.channels - 1;
    float sum = 0.0f, least = 3e38f, most = -3e38f;
    UNROLL for (int v = 0; v < 4; ++v) {
        float line = 0.0f;
        UNROLL for (int u = 0; u < 4; ++u) {
            const i64 first = first_sample(given, clamped(top + v - 1, 0, given.rows - 1), clamped(left + u - 1, 0, given.cols - 1));
            float value = load_sample<float>(picture, given.kind, first + channel);
            if (weighted) value *= load_opacity(picture, given, first);
            line += value * cubic(u, x - (float)left);
            if (v % 3 && u % 3) least = lesser(least, value), most = greater(most, value);
        }
        sum += line * cubic(v, y - (float)top);
    }
    return clamped(sum, least, most);
}

INLINE float filtered(const u8* picture, Format given, int channel, float y, float x, Frame f) {
    const float squared = greater(f.yy * f.yy + f.xy * f.xy, f.yx * f.yx + f.xx * f.xx);
    const int taps = squared < 1.6f ? 1 : lesser((int)(square_root(squared) + 0.99f), MOST_TAPS);
    float sum = 0.0f;
    NO_UNROLL for (int n = 0; n < taps * taps; ++n) {
        const float dy = ((float)(n / taps) + 0.5f) / (float)taps - 0.5f, dx = ((float)(n % taps) + 0.5f) / (float)taps - 0.5f;
        sum += interpolate(picture, given, channel, y + f.yy * dy + f.yx * dx, x + f.xy * dy + f.xx * dx);
    }
    return sum / (float)(taps * taps);
}

struct Spot { float y, x, weight; };

// The weights sum to 1, and `frame` takes a step of one output pixel to the picture.
INLINE void draw_spots(const u8* picture, Format given, Zoom zoom, Spot (&spots)[4], Frame frame, int normals, int exact, u8* out) {
    UNROLL for (int n = 1; n < 4; ++n) UNROLL for (int m = 0; m < n; ++m) {
        Spot &kept = spots[m], &other = spots[n];
        if (kept.weight > 0.0f && other.weight > 0.0f && magnitude(kept.y - other.y) < NEAR && magnitude(kept.x - other.x) < NEAR) {
            kept.weight += other.weight;
            kept.y += (other.y - kept.y) * other.weight / kept.weight, kept.x += (other.x - kept.x) * other.weight / kept.weight;
            other.weight = 0.0f;
        }
    }

    // Alpha comes first, as colour is divided by it.
    float opacity = 1.0f, red = 0.0f;
    NO_UNROLL for (int step = 0; step < given.channels; ++step) {
        const int c = given.alpha ? (step + given.channels - 1) % given.channels : step;
        float value = 0.0f;
        NO_UNROLL for (int n = 0; n < 4; ++n) {
            const Spot spot = n == 0 ? spots[0] : n == 1 ? spots[1] : n == 2 ? spots[2] : spots[3];
            if (spot.weight == 0.0f) continue;
            if (exact) {
                const int v = (int)clamped(spot.y * zoom.y, 0.0f, (float)(given.rows - 1)), u = (int)clamped(spot.x * zoom.x, 0.0f, (float)(given.cols - 1));
                value = load_sample<float>(picture, given.kind, first_sample(given, v, u) + c);
            } else {
                value += spot.weight * filtered(picture, given, c, spot.y * zoom.y, spot.x * zoom.x, frame);
            }
        }
        if (given.alpha && step == 0) opacity = exact ? 1.0f : clamped(value / white(given.kind), 0.0f, 1.0f);
        else value = opacity > 0.0f ? value / opacity : 0.0f;
        if (normals && c == 0) red = value;
        if (normals && c == 1) {
            // A slope goes back to the target by the frame's transpose.
            const float flat = 0.5f * white(given.kind), size = square_root(magnitude(frame.yy * frame.xx - frame.yx * frame.xy)) + 1e-12f;
            const float right = (red - flat) / size, below = (float)normals * (value - flat) / size;
            store_sample(out, given.kind, 0, flat + frame.xx * right + frame.yx * below);
            value = flat + (float)normals * (frame.xy * right + frame.yy * below);
        }
        store_sample(out, given.kind, c, value);
    }
}
