"""The level set method (kernels/pattern/level_set.cu).

A function is ``(rows, cols)`` float32, in cells, and negative inside its shapes.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging import distance
from gpusynth.imaging.pictures import threshold
from gpusynth.imaging.wrap import Wrap

BAND = 5.0  # cells either side of the front; five steps move it by half of that at most
TIME_STEP = 0.5  # the stable limit for speeds and smoothing up to 1
FAR = 256.0  # cells; stands for the distance to a front that is further off, or missing
SLACK = 1.0  # cells by which patches of one curve differ, as they lie on whole pixels
CORNER = 0.15  # radians a cell; a tighter bend is a tip or a crossing, which fairing spares
_SWEEPS = 4  # each carries the front's exact position about one cell further out


def evolve(
    device: Device,
    phi: Array,
    target: Array,
    *,
    shape: float,
    smoothing: float,
    steps: int,
    wrap: Wrap = Wrap.NONE,
    band: float = BAND,
) -> Array:
    """Move the front towards the target's at a rate of ``shape``, and by its own curvature."""
    buffers = [device.empty(phi.shape, np.float32) for _ in range(2)]
    for step in range(steps):
        device.launch(
            "pattern/level_set.advance",
            phi=phi,
            target=target,
            extent=phi.shape,
            rows=phi.shape[0],
            wrap=wrap,
            band=band,
            shape=shape,
            smoothing=smoothing,
            step=TIME_STEP,
            next=buffers[step % 2],
        )
        phi = buffers[step % 2]
    return phi


def fair(
    device: Device, phi: Array, least: Array, most: Array, steps: int, *, wrap: Wrap = Wrap.NONE
) -> Array:
    """Smooth the front's gentle bends, but not its corners, where two other functions differ."""
    kinks, *buffers = (device.empty(phi.shape, np.float32) for _ in range(3))
    device.launch(
        "pattern/level_set.find_kinks",
        least=least,
        most=most,
        extent=phi.shape,
        wrap=wrap,
        slack=SLACK,
        kinks=kinks,
    )
    for step in range(steps):
        out = buffers[step % 2]
        device.launch(
            "pattern/level_set.fair",
            phi=phi,
            kinks=kinks,
            extent=phi.shape,
            rows=phi.shape[0],
            wrap=wrap,
            band=BAND,
            corner=CORNER,
            step=TIME_STEP,
            next=out,
        )
        phi = out
    return phi


def confine(device: Device, phi: Array, least: Array, most: Array) -> None:
    """Clamp a function between two others, in place."""
    device.launch("pattern/level_set.confine", least=least, most=most, extent=phi.shape, phi=phi)


def combine(
    device: Device, phi: Array, other: Array, *, gain: float, bias: float, union: bool
) -> None:
    """Unite or intersect a function's shapes with those of ``gain * other + bias``, in place."""
    device.launch(
        "pattern/level_set.combine",
        other=other,
        extent=phi.shape,
        gain=gain,
        bias=bias,
        united=union,
        phi=phi,
    )


def slim(
    device: Device, phi: Array, bias: float, least: float, out: Array, *, wrap: Wrap = Wrap.NONE
) -> None:
    """Write a signed distance plus ``bias``, except that lines keep a half-width of ``least``."""
    device.launch(
        "pattern/level_set.slim",
        phi=phi,
        extent=phi.shape,
        wrap=wrap,
        bias=bias,
        least=least,
        slimmed=out,
    )


def reinitialise(device: Device, phi: Array, *, wrap: Wrap = Wrap.NONE) -> Array:
    """The signed distance from a function's front: to a fraction of a cell in the band."""
    inside = threshold(device, phi.reshape(*phi.shape, 1), 0, 0.0, under=True)
    return _relaxed(device, phi, distance.signed(device, inside, wrap=wrap), BAND, wrap)


def restore_slope(device: Device, phi: Array, *, wrap: Wrap = Wrap.NONE) -> Array:
    """As `reinitialise` within three cells of the front, and far quicker."""
    return _relaxed(device, phi, phi, FAR, wrap)


def _relaxed(device: Device, phi: Array, rough: Array, band: float, wrap: Wrap) -> Array:
    result, spare = (device.empty(phi.shape, np.float32) for _ in range(2))
    device.launch(
        "pattern/level_set.anchor_front",
        phi=phi,
        rough=rough,
        extent=phi.shape,
        rows=phi.shape[0],
        wrap=wrap,
        far=FAR,
        distance=result,
    )
    for _ in range(_SWEEPS):
        device.launch(
            "pattern/level_set.relax",
            phi=result,
            extent=phi.shape,
            rows=phi.shape[0],
            wrap=wrap,
            band=band,
            next=spare,
        )
        result, spare = spare, result
    return result
