"""Target progression maps (kernels/steer/guidance.cu). A map is ``(rows, cols, 1)`` float32."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import resize
from gpusynth.imaging.wrap import Wrap

KNOTS = 33
OCTAVES = 5
_SAMPLES = 4  # to a cell of the finest octave; the noise is interpolated between them


def layered_noise(
    device: Device, extent: tuple[int, int], finest: float, deviations: Sequence[float], seed: int
) -> Array:
    """Five octaves of Perlin noise that wraps, on lattices of ``finest`` pixels and its doubles."""
    lattices = [[max(round(n / (finest * 2**k)), 1) for n in extent] for k in range(OCTAVES)]
    rows, cols = (min(n, _SAMPLES * cells) for n, cells in zip(extent, lattices[0], strict=True))
    noise = device.empty((rows, cols, 1), np.float32)
    device.launch(
        "steer/guidance.layered_noise",
        lattices=device.upload(np.array(lattices, np.int32)),
        deviations=device.upload(np.array(deviations, np.float32)),
        extent=noise.extent,
        seed=seed,
        noise=noise,
    )
    return resize(device, noise, extent, wrap=Wrap.BOTH)


def remap(
    device: Device,
    given: Array,
    curve: np.ndarray,
    noise: Array | None = None,
    bounds: tuple[float, float] = (0.0, 1.0),
) -> Array:
    """A map through a curve of 33 even knots, plus noise, reflected into ``bounds``."""
    result = device.empty(given.shape, np.float32)
    knots = device.upload(curve.astype(np.float32))
    device.launch(
        "steer/guidance.remap",
        given=given,
        curve=knots,
        noise=noise,
        extent=given.extent,
        low=bounds[0],
        high=bounds[1],
        result=result,
    )
    return result
