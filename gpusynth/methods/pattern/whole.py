"""Makes the separate shapes of a synthesised pattern whole, and leaves no bald patch."""

from __future__ import annotations

from collections.abc import Sequence

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.imaging.pictures import bound, threshold
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.gauge import Gauge
from gpusynth.methods.pattern.kernels.elements import MARGIN, Elements, fit_elements
from gpusynth.methods.pattern.kernels.level_set import combine, evolve, reinitialise
from gpusynth.methods.pattern.kernels.specks import remove_specks
from gpusynth.methods.pattern.layers import Layers

_KEPT = 0.93  # of the ink; if the whole shapes have less, they leave gaps that show
_OPENING = 0.55  # of a stroke's half-width: whatever is thinner than this is a shaving
_ROUNDING = 3  # steps of curvature flow


def make_whole(
    device: Device,
    elements: Elements,
    layers: Layers,
    drafts: Sequence[tuple[Correspondence, Array]],
    control: Array | None,
    phi: Array,
    copied: Array,
) -> None:
    """As `fit_elements`. Long strokes pack badly, so there the synthesised ones fill the gaps."""
    first, wrap = elements.layers.start, drafts[0][0].grid.wrap
    before = device.copy(phi[first]) if elements.strokes else None
    proposing = [(found.grid, found.matches, outlines) for found, outlines in drafts]
    fit_elements(device, elements, layers.distances, proposing, control, phi, copied)
    if before and _ink(device, phi[first]) < _KEPT * _ink(device, before):
        clear = min(2 * elements.gap + 0.5, MARGIN - 0.5)
        combine(device, before, phi[first], gain=-1, bias=clear, union=False)
        rest = _rounded(device, before, layers.gauges[first], wrap)
        combine(device, phi[first], rest, gain=1, bias=0, union=True)


def _ink(device: Device, phi: Array) -> int:
    return bound(device, threshold(device, phi.reshape(*phi.shape, 1), 0, 0.0, under=True)).pixels


def _rounded(device: Device, phi: Array, gauge: Gauge, wrap: Wrap) -> Array:
    """Cut strokes with round ends, and without shavings."""
    depth = _OPENING * gauge.stroke
    combine(device, phi, phi, gain=1, bias=depth, union=False)
    phi = reinitialise(device, phi, wrap=wrap)
    combine(device, phi, phi, gain=1, bias=-depth, union=True)
    phi = evolve(device, phi, phi, shape=0.5, smoothing=0.5, steps=_ROUNDING, wrap=wrap)
    remove_specks(device, phi, int(4 * gauge.stroke**2), gauge.specks[1])
    return phi
