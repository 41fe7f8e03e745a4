"""The sizes of a layer's shapes, which set how its level sets are treated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gpusynth.methods.pattern.windows import ENOUGH, busiest, eroded, over_windows, tally

_STURDY = 3.5  # pixels in half a line; a thinner one breaks where patches disagree by a few pixels
_MOST_BIAS = 0.4  # of the other side's half-width, which must survive too
_FINEST = 0.4  # pixels in half a line that still shows
_PROBES = 1 << 18  # pixels that are enough for a median
_LARGEST_SPECK = 0.01  # share of the exemplar; a larger island would leave a visible gap


class Gauge(NamedTuple):
    """Lengths are in pixels."""

    scale: float  # the typical distance from an outline
    stroke: float  # half the width of the shapes, or of the gaps if those are finer
    fine: float  # the same, of the commonest kind however little area it has
    bias: float  # fine shapes are grown by this while they move; negative, fine gaps are
    specks: tuple[int, int]  # the areas below which a grown shape, and a hole, is stray


def measure(distances: np.ndarray, usable: np.ndarray, inner: np.ndarray) -> Gauge:
    """A layer's gauge, from its signed distances. A piece is whole if it lies in ``inner``."""
    step = 2 * int((distances.size / _PROBES) ** 0.5 / 2) + 1
    values = distances[::step, ::step][usable[::step, ::step]]
    values = values if values.size else distances[usable]
    # Twice the median depth is exact for even stripes.
    shapes, gaps = (
        max(2 * float(np.median(side)), _FINEST) if side.size else np.inf
        for side in (-values[values < 0], values[values >= 0])
    )
    stroke = min(shapes, gaps)
    sign = 1 if shapes < gaps else -1
    largest = _LARGEST_SPECK * np.count_nonzero(inner)
    if distances.size > ENOUGH**2:
        window = busiest(usable & (abs(distances) < 1))
        distances, usable, inner = distances[window], usable[window], eroded(inner[window])
    depths = -sign * distances
    ridges = depths[usable & (depths > 0) & (depths == over_windows(np.maximum, depths, 3))]
    fine = min(max(float(np.median(ridges)), _FINEST), stroke) if ridges.size else stroke
    bias = sign * min(max(_STURDY - fine, 0.0), _MOST_BIAS * (max(shapes, gaps) - stroke))
    specks = _speck(distances < bias, inner, largest), _speck(distances >= bias, inner, largest)
    return Gauge(max(float(np.median(abs(values))), 1.0), stroke, fine, bias, specks)


def _speck(mask: np.ndarray, inner: np.ndarray, largest: float) -> int:
    """Half the area of the smallest piece of a mask that the exemplar shows whole."""
    pieces = ndimage.label(mask)[0]
    areas = np.delete(tally(pieces), np.union1d(pieces[~inner], [0]))
    return int(min([*areas / 2, largest]))
