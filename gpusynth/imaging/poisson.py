"""The screened Poisson equation, by multigrid (kernels/imaging/poisson.cu)."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap

# Chebyshev's three weights for the part of the spectrum that a coarser level cannot hold. Together
# they leave a thirteenth of the error there.
_WEIGHTS = (0.5264, 0.8, 1.6653)
_LOCAL = 1.0  # with this much screening, relaxing alone converges as quickly


def solve(
    device: Device,
    sources: Array,
    length: float,
    wrap: Wrap = Wrap.NONE,
    *,
    anchors: Array | None = None,
    cycles: int = 3,
) -> Array:
    """The ``u`` for which ``(1 / length**2 + anchors - Laplacian) u = sources``.

    ``sources`` is float32 ``(rows, cols, 1 or 4)``, and ``anchors`` float32 ``(rows, cols)``, at
    least 0. A source's effect fades over ``length`` cells. Each cycle leaves about a fifth of the
    error, and most of what it leaves is smooth.
    """
    u = None
    for _ in range(cycles):
        u = _cycle(device, sources, anchors, u, 1 / length**2, wrap)
    assert u
    return u


def _cycle(
    device: Device,
    sources: Array,
    anchors: Array | None,
    u: Array | None,
    screening: float,
    wrap: Wrap,
) -> Array:
    extent, channels = sources.extent, sources.shape[2]
    level: dict[str, Any] = {
        "extent": extent,
        "channels": channels,
        "wrap": wrap,
        "CHANNELS": channels,
    }
    problem = {"sources": sources, "anchors": anchors, "screening": screening, **level}
    if screening < _LOCAL and extent != (1, 1):
        coarse = -(-extent[0] // 2), -(-extent[1] // 2)
        coarse_sources = device.empty((*coarse, channels), np.float32)
        coarse_anchors = anchors and device.empty(coarse, np.float32)
        device.launch(
            "imaging/poisson.coarsen",
            u=u,
            coarse=coarse,
            coarse_sources=coarse_sources,
            coarse_anchors=coarse_anchors,
            **problem,
        )
        merged = extent[0] * extent[1] / (coarse[0] * coarse[1])
        correction = _cycle(device, coarse_sources, coarse_anchors, None, merged * screening, wrap)
        refined = device.empty(sources.shape, np.float32)
        device.launch(
            "imaging/poisson.refine",
            correction=correction,
            u=u,
            coarse=coarse,
            refined=refined,
            **level,
        )
        u = refined
    spare = None
    for weight in _WEIGHTS:
        relaxed = spare or device.empty(sources.shape, np.float32)
        device.launch("imaging/poisson.relax", u=u, weight=weight, relaxed=relaxed, **problem)
        u, spare = relaxed, u
    assert u
    return u
