"""The control maps through which layers guide the texture (the paper's section 3.3)."""

from __future__ import annotations

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.control import control_map
from gpusynth.methods.layers.stack import Stack

WEIGHT = 8.0  # of the control map beside the colour; less lets outlines drift, more shows seams
_STEP = 0.5  # of a layer's range is a jump at its outline, which keeps that outline crisp
_LEVELS_OFF = 0.25  # of a layer's usual width, which leaves over half of it level


def guide(device: Device, stack: Stack, labels: Array, *, wrap: Wrap = Wrap.NONE) -> Array:
    """The continuous control map of the exemplar's labels, or of new ones.

    It levels off inside the bottom and top layers. A wider expanse than the exemplar's would
    otherwise be tiled with the exemplar's one deepest spot.
    """
    depths = [max(_LEVELS_OFF * stack.width(n), 1.0) for n in (0, stack.count - 1)]
    return control_map(device, labels, stack.count, depths, step=_STEP, level=True, wrap=wrap)


def elevation_guide(
    device: Device, stack: Stack, labels: Array, *, wrap: Wrap = Wrap.NONE
) -> Array:
    """As `guide` for contours: without jumps, and rising all the way to each summit."""
    depths = [max(stack.width(n), 1.0) for n in (0, stack.count - 1)]
    return control_map(device, labels, stack.count, depths, step=0.0, level=False, wrap=wrap)
