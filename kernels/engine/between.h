// Which patches draw an output pixel.
#pragma once
#include "engine/patches.h"

// Pixels of a picture to one pixel of the matched source.
struct Zoom {
    float y, x;
};

// The two patches whose centres lie either side of an output row or column. Their centres are as
// seen from there, so they may lie across the wrap. `share` is the second's weight, of 256.
struct Between {
    int first, second, first_centre, second_centre, share;
};

// One of the four patches round a pixel.
struct Corner {
    int i, j, centre_y, centre_x, weight;
};

INLINE Corner corner_of(Between down, Between across, int n) {
    return Corner{
        n & 2 ? down.second : down.first, n & 1 ? across.second : across.first,
        n & 2 ? down.second_centre : down.first_centre,
        n & 1 ? across.second_centre : across.first_centre,
        (n & 2 ? down.share : 256 - down.share) * (n & 1 ? across.share : 256 - across.share)};
}
