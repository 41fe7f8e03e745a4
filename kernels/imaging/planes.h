// Reading float planes between their pixels.
#pragma once
#include "prelude/prelude.h"

// The four pixels round a position, and the shares of the lower and the right ones.
struct Square {
    i64 top_left, top_right, bottom_left, bottom_right;
    float down, across;

    METHOD float read(const float* plane, int channels, int c) const {
        const float a = plane[top_left * channels + c], b = plane[top_right * channels + c];
        const float d = plane[bottom_left * channels + c], e = plane[bottom_right * channels + c];
        const float top = a + (b - a) * across, bottom = d + (e - d) * across;
        return top + (bottom - top) * down;
    }
};

// Where the centre of pixel (y, x) of a picture falls in a plane that covers the same ground.
INLINE Square square_under(int y, int x, Extent picture, Extent plane) {
    const float v = clamped(
        ((float)y + 0.5f) * (float)plane.rows / (float)picture.rows - 0.5f, 0.0f,
        (float)(plane.rows - 1));
    const float u = clamped(
        ((float)x + 0.5f) * (float)plane.cols / (float)picture.cols - 0.5f, 0.0f,
        (float)(plane.cols - 1));
    const int top = (int)v, left = (int)u, bottom = lesser(top + 1, plane.rows - 1),
              right = lesser(left + 1, plane.cols - 1);
    return Square{at(top, left, plane),     at(top, right, plane), at(bottom, left, plane),
                  at(bottom, right, plane), v - (float)top,        u - (float)left};
}

// The first of `size` pixels that belongs to cell `index` of `cells` equal ones.
INLINE int cell_start(int index, int cells, int size) { return (int)((i64)index * size / cells); }
