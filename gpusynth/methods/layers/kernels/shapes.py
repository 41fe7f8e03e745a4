"""Boundary-patch voting and the area-keeping threshold (kernels/layers/shapes.cu).

``signs`` is the exemplar's shape in rotated copies: int8, 1 inside, -1 outside and 0 where unknown.
A tally is ``(2, rows, cols)`` int32: the votes for a pixel less those against, and all votes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.assignment import Assignment
from gpusynth.methods.layers.kernels.outlines import (
    PATCH_PIXELS,
    REACH,
    Outline,
    Rotated,
    runs_of,
    segments_of,
)

FULL_VOTE = 1 << 16  # of a perfect match at its centre
FULL = 49  # as in the kernel
_CHUNK = 16  # likewise
_FALLOFF = 64  # at a patch's centre; the kernel divides by its square
_SIGMA = 4.0  # pixels; the paper's half a patch leaves outlines a tenth longer
_BEND_CELL = 16  # coarse pixels over which a bend changes: about a patch
_TENSION_GAIN = 3.0  # for an outline twice too long; settles within three iterations
_TENSION_RANGE = (-0.4, 4.0)  # beside unanimous votes; any less breaks shapes into dust


@dataclass(frozen=True)
class Weights:
    """How much a patch's vote counts."""

    trust: Array  # by its Hamming distance
    falloff: Array  # by the distance from its centre, along either axis

    @classmethod
    def make(cls, device: Device, gain: float) -> Weights:
        """The paper's equation 4 times ``gain``, under a Gaussian."""
        trust = gain * FULL_VOTE / (1 + np.arange(PATCH_PIXELS + 1))
        offsets = np.arange(-REACH, REACH + 1) / _SIGMA
        falloff = np.pad(_FALLOFF * np.exp(-0.5 * offsets**2), _CHUNK - 1)
        return cls(*(device.upload(np.rint(table).astype(np.int32)) for table in (trust, falloff)))


@dataclass(frozen=True)
class Limits:
    """What a layer's shape must obey at one level."""

    extent: tuple[int, int]
    wrap: Wrap = Wrap.NONE
    pixels: int | None = None  # its area; if None, the majority decides each pixel
    beneath: Array | None = None  # the shape that confines it
    given: Array | None = None  # uint8 labels that stay; 255 where the shape is free
    layer: int = 1  # the least label that is inside it
    sketch: Array | None = None  # float32 signed distance at full resolution
    level: int = 0
    pull: float = 0.0  # one over the distance at which the sketch outweighs any votes


def vote_random_blocks(
    device: Device, signs: Array, source: Rotated, limits: Limits, side: int, seed: int
) -> Array:
    """A tally from random blocks of the exemplar, about ``side`` pixels apart."""
    extent = limits.extent
    blocks = [max(round(n / side), 1) for n in extent]
    tally = device.empty((2, *extent), np.int32)
    device.launch(
        "layers/shapes.vote_random_blocks",
        signs=signs,
        source=source,
        extent=extent,
        blocks=blocks,
        wrap=limits.wrap,
        seed=seed,
        tally=tally,
    )
    return tally


def vote_patches(
    device: Device,
    assignment: Assignment,
    signs: Array,
    weights: Weights,
    extent: tuple[int, int],
    base: Array | None = None,
) -> Array:
    """A tally from the assigned patches of ``signs``, perhaps another layer's, plus ``base``."""
    outline = assignment.outline
    tally = device.empty((2, *extent), np.int32)
    device.launch(
        "layers/shapes.vote_patches",
        ranks=outline.ranks,
        starts=outline.starts,
        points=outline.points,
        pairings=assignment.pairings,
        signs=signs,
        trust=weights.trust,
        falloff=weights.falloff,
        base=base,
        capacity=outline.capacity,
        source=assignment.source,
        extent=extent,
        wrap=outline.wrap,
        segments=segments_of(extent),
        runs=runs_of(device, extent),
        tally=tally,
    )
    return tally


def enlarge(device: Device, shape: Array, limits: Limits, bend: float, seed: int) -> Array:
    """A shape's cover, 0 to ``FULL``, at twice its resolution, bent by up to ``bend`` pixels."""
    cover = device.empty(limits.extent, np.uint8)
    cells = [max(round(n / _BEND_CELL), 2) for n in shape.extent]
    shifts = device.empty((*cells, 2), np.float32)
    device.launch("layers/shapes.draw_shifts", cells=cells, seed=seed, shifts=shifts)
    steps = [count / size for count, size in zip(cells, limits.extent, strict=True)]
    device.launch(
        "layers/shapes.enlarge",
        shape=shape,
        shifts=shifts,
        held=shape.extent,
        extent=limits.extent,
        wrap=limits.wrap,
        cells=cells,
        per_pixel=steps,
        bend=bend,
        cover=cover,
    )
    return cover


def tune_tension(device: Device, tension: Array, outline: Outline, length: float) -> None:
    """Update a tension, float32 ``(2,)`` and zero at first, towards an outline of this length."""
    device.launch(
        "layers/shapes.tune_tension",
        starts=outline.starts,
        rows=outline.extent[0],
        wanted=length,
        gain=_TENSION_GAIN,
        least=_TENSION_RANGE[0],
        most=_TENSION_RANGE[1],
        one=1,
        tension=tension,
    )


def _sum_around(device: Device, shape: Array, wrap: Wrap) -> Array:
    extent = shape.extent
    for along in (True, False):
        values, shape = shape, device.empty(extent, np.uint8)
        device.launch(
            "layers/shapes.sum_seven",
            values=values,
            extent=extent,
            wrap=wrap,
            runs=runs_of(device, extent),
            along=along,
            sums=shape,
        )
    return shape


def adjust(
    device: Device,
    tally: Array | None,
    cover: Array | None,
    limits: Limits,
    inertia: float,
    seed: int,
    *,
    whole: int = 1,
    tension: Array | None = None,
) -> Array:
    """The shape that a tally makes of the last one, whose ``cover`` runs from 0 to ``whole``.

    ``inertia`` is the last shape's own vote, as a share of a perfect patch's.
    """
    extent, sketch = limits.extent, limits.sketch
    around = _sum_around(device, cover, limits.wrap) if cover and tension else None
    scores, adjusted = device.empty(extent, np.uint8), device.empty(extent, np.uint8)
    histogram, threshold = device.zeros((256,), np.int32), device.empty((1,), np.int32)
    device.launch(
        "layers/shapes.score_pixels",
        tally=tally,
        cover=cover,
        around=around,
        tension=tension,
        beneath=limits.beneath,
        given=limits.given,
        sketch=sketch,
        rows=extent[0],
        cols=extent[1],
        whole=whole,
        layer=limits.layer,
        full=sketch.extent if sketch else extent,
        level=limits.level,
        inertia=inertia * FULL_VOTE,
        pull=limits.pull,
        scores=scores,
        histogram=histogram,
    )
    wanted = -1 if limits.pixels is None else limits.pixels
    device.launch(
        "layers/shapes.choose_threshold",
        histogram=histogram,
        wanted=wanted,
        one=1,
        threshold=threshold,
    )
    device.launch(
        "layers/shapes.apply_threshold",
        scores=scores,
        threshold=threshold,
        extent=extent,
        seed=seed,
        shape=adjusted,
    )
    return adjusted
