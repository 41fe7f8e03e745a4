"""Tells whether an exemplar is a patchwork of colours that meet at outlines, with no joints.

Toy bricks, beads, brush strokes and camouflage are. Patches that mend a seam there leave slivers or
blend two things into one, and a seam along an outline passes for one thing lying on another.
"""

from __future__ import annotations

import numpy as np

from gpusynth.engine.joints import is_even
from gpusynth.engine.kernels.trimming import Kind

_SPAN = 4  # pixels over which a step is measured
_SMALLEST = 24  # pixels a side
_STRONG = 1.3  # times the usual step
_HUES = 0.12  # of the squared steps, off their main axis. Paint and beads have 0.16 to 0.4
# The step that two fifths stay under, over the usual one: in flat colours, which need no such hues;
# in plain ones, where a fringe would show; and at most.
_FLAT, _PLAIN, _BUSY = 0.08, 0.25, 0.55
_SOFT = 0.6  # share of the steps that are slopes; out of focus it is 0.8
_GROUND = 0.8  # share of the outlines that one colour has, if the others are figures on it
_BLOCKS, _BARE = 4, 0.55  # each way; of their mean, in the barest sixth. Patchworks have 0.7 up
_NEAR = 0.2  # of a step: so near is the same colour
_TRIED = 96  # colours, and four times as many outlines


def _pairs(colours: np.ndarray, span: int) -> np.ndarray:
    """The colours some span apart, down and across, round every third pixel: ``(2, n, 3)``."""
    rows, cols = colours.shape[:2]

    def beside(y: int, x: int) -> np.ndarray:
        return colours[2 + y : rows - 2 + y : 3, 2 + x : cols - 2 + x : 3].reshape(-1, 3)

    ends = (np.concatenate([beside(n, 0), beside(0, n)]) for n in (-span // 2, span // 2))
    return np.stack([*ends]).astype(float)


def _has_bare_parts(sizes: np.ndarray, pairs: np.ndarray, thumb: np.ndarray) -> bool:
    """From the steps of some of the `_pairs`. A seam there would have no outline to follow."""
    rows, cols = ((n - 2) // 3 for n in thumb.shape[:2])
    blocks = pairs // cols % rows * _BLOCKS // rows * _BLOCKS + pairs % cols * _BLOCKS // cols
    counts = np.bincount(blocks)
    return not is_even(np.bincount(blocks, sizes)[counts > 0] / counts[counts > 0], _BARE)


def kind_of_outlines(thumb: np.ndarray) -> Kind:
    """``thumb`` is as for `find_lattice`."""
    if min(thumb.shape[:2]) < _SMALLEST:
        return Kind.NONE
    known = _pairs(thumb[..., 3:].repeat(3, 2), _SPAN).all((0, 2))
    ends = _pairs(thumb[..., :3], _SPAN)[:, known]
    steps = ends[1] - ends[0]
    sizes = np.sqrt(np.einsum("nc,nc->n", steps, steps))
    usual = np.sqrt((sizes**2).sum() / max(len(sizes), 1))
    if not (strong := sizes > _STRONG * usual).any():
        return Kind.NONE
    spread = np.linalg.eigvalsh(np.einsum("na,nb->ab", steps[strong], steps[strong]))
    hues = round(1 - spread[2] / spread.sum(), 3)
    grain = np.partition(sizes, k := 2 * len(sizes) // 5)[k] / usual
    if grain > (_BUSY if hues > _HUES else _FLAT) or _has_bare_parts(
        sizes, np.flatnonzero(known), thumb
    ):
        return Kind.NONE
    halves = np.linalg.norm(np.subtract(*_pairs(thumb[..., :3], _SPAN // 2)[:, known]), axis=1)
    some = sizes > usual / 2
    if (abs(halves[some] / sizes[some] - 0.5) < 0.2).mean() > _SOFT:
        return Kind.NONE
    tried = ends[0, :: len(sizes) // _TRIED + 1]
    taken = np.flatnonzero(strong)[:: strong.sum() // (4 * _TRIED) + 1]
    apart = np.linalg.norm(ends[:, taken, None] - tried, axis=3).min(0)
    if (apart < _NEAR * sizes[taken, None]).mean(0).max() >= _GROUND:
        return Kind.NONE
    return Kind.RIMS if grain <= _PLAIN else Kind.OUTLINES
