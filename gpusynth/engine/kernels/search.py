"""One pass of PatchMatch (kernels/engine/search.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import (
    NO_LATTICE,
    NO_ROTATIONS,
    Grid,
    Rotations,
    SourceLevel,
    Wave,
)
from gpusynth.engine.kernels.usage import NO_BINS, Usage


class Pass(NamedTuple):
    """The candidates of one pass; see the kernel."""

    seed: int
    jump: int
    global_samples: int
    local_samples: int
    radius: int
    snap: int = 1
    margin: int = 0
    seam_penalty: int = 0


def search(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    voted: Array,
    guides: Array | None,
    matches: Array,
    candidates: Pass,
    rotations: Rotations | None = None,
    usage: Usage | None = None,
    waves: tuple[Wave, Wave] = NO_LATTICE,
) -> Array:
    """Matches ``(rows, cols, 4)`` int32 that are each at least as good as those given."""
    better = device.empty(matches.shape, np.int32)
    allowed = rotations or NO_ROTATIONS
    device.launch_either(
        "engine/search.search",
        grid.patch,
        grid.rows * grid.cols,
        planes=source.planes,
        weights=source.weights,
        clearance=source.clearance,
        penalties=usage and usage.penalties,
        direction=allowed.direction,
        voted=voted,
        guides=guides,
        frames=allowed.frames,
        before=matches,
        source=source.layout,
        grid=grid,
        target=allowed.target,
        bins=usage.bins if usage else NO_BINS,
        freedom=allowed.struct(grid.patch),
        plan=candidates,
        first=waves[0],
        second=waves[1],
        voted_planes=source.voted_planes,
        after=better,
        PATCH=grid.patch,
        ROTATED=rotations is not None,
    )
    return better
