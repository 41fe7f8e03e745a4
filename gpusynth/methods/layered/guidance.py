"""The control maps through which layers guide the texture (the paper's section 3.3)."""

from __future__ import annotations

from gpusynth.device import Array, Device
from gpusynth.methods.layered.stack import Stack
from gpusynth.ops.control import control_map

WEIGHT = 3.0  # of the control map beside the colour; less lets outlines drift, more shows seams
_STEP = 0.5  # of a layer's range is a jump at its outline, which keeps that outline crisp


def guide(
    device: Device, stack: Stack, labels: Array, *, step: float = _STEP, wrap: bool = False
) -> Array:
    """The continuous control map of the exemplar's labels, or of new ones."""
    depth = max(min(stack.width(0), stack.width(stack.count - 1)), 1.0)
    return control_map(device, labels, stack.count, depth, step=step, wrap=wrap)
