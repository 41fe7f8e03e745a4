// Running sums by a whole block, with coalesced reads and writes.
#pragma once
#include "prelude/prelude.h"

// Calls write(i, the sum of read(0) to read(i - 1)) for i from 0 to `count`, both included. Every
// thread of the block must call it.
template <class T, class Read, class Write>
INLINE void block_scan(int count, Read read, Write write) {
    T carried = 0;
#ifdef GPUSYNTH_CPU
    for (int i = 0; i < count; ++i) write(i, carried), carried += read(i);
#else
    constexpr int teams = 8, team = LANES / teams;
    __shared__ T values[LANES], totals[teams];
    for (int i = lane(); i - lane() < count; i += LANES) {
        values[lane()] = i < count ? read(i) : 0;
        block_barrier();
        T before = 0;
        for (int k = lane() & -team; k < lane(); ++k) before += values[k];
        if (lane() % team == team - 1) totals[lane() / team] = before + values[lane()];
        block_barrier();  // the next lap's first barrier comes before `totals` is written again
        before += carried;
        for (int k = 0; k < teams; ++k)
            before += k < lane() / team ? totals[k] : 0, carried += totals[k];
        if (i < count) write(i, before);
    }
#endif
    if (lane() == 0) write(count, carried);
}
