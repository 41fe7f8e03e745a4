"""Makes the separate shapes of a synthesised pattern whole, and leaves no bald patch."""

from __future__ import annotations

from collections.abc import Sequence

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.imaging import distance
from gpusynth.imaging.pictures import bound, threshold
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.kernels.elements import MARGIN, Elements, fit_elements
from gpusynth.methods.pattern.kernels.level_set import combine, evolve
from gpusynth.methods.pattern.kernels.specks import remove_specks
from gpusynth.methods.pattern.kernels.strokes import lay_strokes
from gpusynth.methods.pattern.layers import Layers

_KEPT = 0.95  # of the ink; if the whole shapes have less, they leave gaps that show
_FILLINGS = 4
_GAP, _BALD = 0.6, 0.85  # of the room at the exemplar's emptiest place
_SPINE = 1.0  # pixels either side of a stroke's middle
_SHORTEST = 3.0  # half-widths in a spine; a shorter stretch is a dot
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
    """As `fit_elements`. Long strokes pack badly, so stretches of others fill their gaps."""
    first, wrap = elements.layers.start, drafts[0][0].grid.wrap
    wanted = _KEPT * _ink(device, drafts[-1][1][first]) if elements.strokes else 0
    proposing = [(found.grid, found.matches, outlines) for found, outlines in drafts]
    fit_elements(device, elements, layers.distances, proposing, control, phi, copied)
    for seed in range(_FILLINGS if wanted else 0):
        enough = _ink(device, phi[first]) >= wanted
        room = distance.euclidean(device, _side(device, phi[first], inside=False), wrap=wrap)
        if control:
            combine(device, room, control, gain=-1, bias=MARGIN, union=True)
        stretches = _stretches(device, elements, layers, room, enough, seed, wrap)
        combine(device, phi[first], stretches, gain=1, bias=0, union=True)
        if enough:
            break


def _side(device: Device, phi: Array, *, inside: bool) -> Array:
    return threshold(device, phi.reshape(*phi.shape, 1), 0, 0.0, under=inside)


def _ink(device: Device, phi: Array) -> int:
    return bound(device, _side(device, phi, inside=True)).pixels


def _stretches(
    device: Device,
    elements: Elements,
    layers: Layers,
    room: Array,
    enough: bool,
    seed: int,
    wrap: Wrap,
) -> Array:
    """New strokes, cut where their spines lack room. So they keep their width, and end round.

    If there is ``enough`` ink, they go only where it is about as bald as the exemplar ever is.
    """
    half = layers.gauges[elements.layers.start].stroke
    clear, depth = half + min(2 * elements.gap + 1, MARGIN), max(half - _SPINE, 0)
    bald = max((_BALD if enough else _GAP) * elements.emptiest, clear)
    whole = lay_strokes(device, elements, layers.distances, room, bald, clear, seed, wrap)
    spines = device.copy(whole)
    combine(device, spines, whole, gain=1, bias=depth, union=False)
    combine(device, spines, room, gain=-1, bias=clear, union=False)
    remove_specks(device, spines, int(_SHORTEST * half * 2 * _SPINE), 0)
    apart = distance.euclidean(device, _side(device, spines, inside=False), wrap=wrap)
    combine(device, whole, apart, gain=1, bias=-depth - 1, union=False)
    return evolve(
        device, whole, whole, shape=0.25, smoothing=0.5, steps=_ROUNDING, wrap=wrap, band=MARGIN - 1
    )
