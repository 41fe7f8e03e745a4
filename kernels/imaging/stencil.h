// Stencils with a block per row. The CPU's compilers vectorise the inner columns, if the work has
// no branch, and a GPU's lanes read them coalesced.
#pragma once
#include "prelude/prelude.h"

// Calls work(before, x, after) for each column x. No call may read what another writes.
template <class Work>
INLINE void along_row(int cols, int wrap, Work work) {
    INDEPENDENT
    FOR_LANES(i, cols - 2) work(i, i + 1, i + 2);
    NO_UNROLL
    FOR_LANES(end, lesser(cols, 2)) {
        const int x = end * (cols - 1);
        work(bounded_col(x - 1, cols, wrap), x, bounded_col(x + 1, cols, wrap));
    }
}
