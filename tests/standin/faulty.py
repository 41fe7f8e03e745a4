"""Kernels that are wrong on purpose, to show that each check can fail, and some right ones."""

import sys
from functools import partial

import numpy as np

from gpusynth.device.cuda import LANES, NVRTC_OPTIONS, device_source
from gpusynth.device.sources import source_text

_BODIES = {
    "right": """THREAD_PER_ITEM(i, count); out[i] = i;""",
    "right_in_blocks": """BLOCK_PER_ITEM(b, count);
        __shared__ int row[LANES], spare[2];
        row[lane()] = lane() + b;
        block_barrier();
        const int total = block_sum(row[LANES - 1 - lane()]) + block_sum(lane() % 2) - LANES / 2;
        const int least = block_min(row[lane()]);
        if (lane() == 0) out[b] = total + least;""",
    "right_with_atomics": """THREAD_PER_ITEM(i, count);
        atomic_add(out, i); atomic_min(out + 1, -i); atomic_max(out + 2, i);""",
    "depends_on_order": """BLOCK_PER_ITEM(b, count); if (lane() == 0) out[b] = ++out[count];""",
    "reads_past_the_end": """THREAD_PER_ITEM(i, count); out[i] = out[i + count + 1];""",
    "writes_before_the_start": """THREAD_PER_ITEM(i, count); out[i - 1] = i;""",
    "overruns_shared_memory": """BLOCK_PER_ITEM(b, count);
        __shared__ int row[LANES];
        int* next = row + 1;
        next[lane()] = b;""",
    "reads_fresh_shared_memory": """BLOCK_PER_ITEM(b, count);
        __shared__ int kept[1];
        if (lane() == 0) { out[b] = kept[0]; kept[0] = 0; }""",
    "loads_askew": """THREAD_PER_ITEM(i, count); out[0] = ((const int2*)(out + 1))->x;""",
    "converts_a_huge_float": """THREAD_PER_ITEM(i, count); out[i] = (int)(1e9f * count);""",
    "races_between_threads": """THREAD_PER_ITEM(i, count); out[0] += i;""",
    "forgets_a_barrier": """BLOCK_PER_ITEM(b, count);
        __shared__ int row[LANES];
        row[lane()] = b;
        if (lane() == 0) out[b] = row[1];""",
    "splits_at_a_barrier": """BLOCK_PER_ITEM(b, count); if (lane() < count) block_barrier();""",
    "waits_outside_a_block": """THREAD_PER_ITEM(i, count); block_barrier();""",
    "has_a_local_array": """THREAD_PER_ITEM(i, count);
        int local[64];
        for (int k = 0; k < 64; ++k) local[out[k] & 63] = k;
        out[i] = local[count & 63];""",
    "makes_a_subnormal": """THREAD_PER_ITEM(i, count);
        out[i] = float_bits(bits_float(0x00800000u + count) * 0.25f);""",
    "uses_byte_intrinsics": """THREAD_PER_ITEM(i, count);
        if (i) return;
        out[0] = __vabsdiffu4(0x10ff0005u, 0x20000003u);
        out[1] = __dp4a(0x010203ffu, 0x04050602u, 1000u);
        out[2] = __dp4a(0x010203ff, 0x04050602, 1000);
        out[3] = __byte_perm(0x33221100u, 0x77665544u, 0x0725u);
        out[4] = __ldg(out + 1);""",
}

SOURCE = device_source(
    source_text("prelude/probe", ())
    + "".join(
        f'extern "C" __global__ void {name}(int count, int* out) {{ {body} }}\n'
        for name, body in _BODIES.items()
    )
)
COUNT = 16


def kernel(name):
    """One of the kernels, from whichever ``cupy`` is installed, to be launched in one band."""
    module = sys.modules["cupy"].RawModule(code=SOURCE, options=NVRTC_OPTIONS)
    function = module.get_function(name)
    return lambda grid, block, arguments: function(grid, block, (np.uint32(0), *arguments))


def run(name, device=None):
    """What a kernel makes of COUNT + 1 zeros."""
    out = sys.modules["cupy"].zeros((COUNT + 1,), np.int32)
    blocks = COUNT if _BODIES[name].startswith("BLOCK") else 1
    kernel(name)((blocks,), (LANES,), (np.int32(COUNT), out))
    return out.get()


WORKLOADS = {name: partial(run, name) for name in _BODIES}
