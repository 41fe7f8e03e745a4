// The patches round a pixel that is being drawn.
#pragma once
#include "engine/patches.h"

// The two patches whose centres lie either side of a pixel along one axis: their indices, the
// pixel's offset from their centres, and the second's share.
struct Pair {
    int first, second, past_first, past_second;
    float share;

    METHOD Pair(Grid grid, int position, int patches, int period, bool loops) {
        while (loops && position < grid.patch / 2) position += period;
        first = clamped((position - grid.patch / 2) / grid.stride, 0, patches - 1);
        second = first + 1 < patches ? first + 1 : loops ? 0 : first;
        past_first = position - patch_centre(grid, first);
        past_second = position - patch_centre(grid, second) - (loops && second == 0 ? period : 0);
        share = clamped(
            ((float)past_first + 0.5f) / (float)greater(past_first - past_second, 1), 0.0f, 1.0f);
    }
};
