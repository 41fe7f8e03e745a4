// Of the places of a lattice that show the same, the one that a patch should take.
#pragma once
#include "prelude/prelude.h"

// Pixels down and across from the source's middle.
struct Twin {
    float down, across;
};

// Of a place and its twins in the eight cells round it, the one that lies deepest in the source.
// `twin` gives the place some cells on along each of the lattice's two vectors.
template <class Shifted>
INLINE Twin innermost(Extent source, Shifted twin) {
    float least = 1e30f;
    Twin best = {};
    NO_UNROLL
    for (int n = 0; n < 9; ++n) {
        const Twin own = twin((float)(n / 3 - 1), (float)(n % 3 - 1));
        const float out = greater(
            magnitude(own.down) - 0.5f * (float)source.rows,
            magnitude(own.across) - 0.5f * (float)source.cols);
        if (out < least) least = out, best = own;
    }
    return best;
}
