"""Thinning out the copies of landmarks (kernels/engine/landmarks.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, SourceLevel

# Of the exemplar's side. What is left comes to about a landmark's fair share.
_APART, _ALIGNED, _FAR = 0.45, 0.04, 1.6


def thin_landmarks(
    device: Device,
    source: SourceLevel,
    grid: Grid,
    matches: Array,
    marks: Array,
    target: tuple[int, int],
    side: float,
    seed: int,
) -> None:
    """Replace crowded copies in place. ``marks`` is what `find_landmarks` gives, uploaded."""
    square = max(int(_APART * side / 1.5), 1)  # two copies in one are too near anyway
    rows, cols = (-(-n // square) for n in target)
    seen = {"rows": rows, "cols": cols, "count": marks.shape[0], "side": square, "seed": seed}
    seen |= {"apart": int(_APART * side), "aligned": int(_ALIGNED * side), "far": int(_FAR * side)}
    copies = device.zeros((marks.shape[0], rows, cols), np.uint64)
    both = {"matches": matches, "marks": marks, "copies": copies, "grid": grid, "seen": seen}
    device.launch("engine/landmarks.sight_landmarks", target=target, **both)
    device.launch(
        "engine/landmarks.thin_landmarks",
        clearance=source.clearance,
        source=source.layout,
        target=target,
        **both,
    )
