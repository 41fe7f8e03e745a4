"""Finds the layers that are made of separate shapes, such as dots, petals or bubbles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import ndimage

from gpusynth.device import Device
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern.kernels.elements import MARGIN, PROBES, Elements
from gpusynth.methods.pattern.windows import borders, eroded, tally

_LARGEST = 0.45  # of the exemplar's sides; a larger shape is part of a network, and is synthesised
_MOST_NETWORK = 0.1  # share of a layer's area
_LEAST_GAP = 0.6  # pixels round each of two elements; with less they would join
_STEP = 0.75  # of the changes in the two rows beside a border, which a wrap may have across it
_MOTIF = 3.0  # pixels; lines within twice this of each other belong together
_LARGEST_MOTIF = 0.65
_ENCLOSED = 0.02  # of the open paper: a smaller piece of it lies within a motif
_SPARSE = 0.7  # of the paper that motifs may cover
_LONG = 30.0  # a shape's perimeter squared, over its area: 10 for a disc
_TWIN, _COMPARED = 0.02, 256  # share by which twins' sizes differ; elements that are looked at
_LEAST_WHOLE = 0.4  # share of a layer's area that the exemplar's border does not cut


def find_elements(
    device: Device, distances: Sequence[np.ndarray], inner: np.ndarray, *, piled: bool = False
) -> list[Elements]:
    """The elements of all layers together, so that motifs keep their parts; else those of each."""
    count = len(distances)
    union = reduce(np.minimum, distances)
    if not piled and (together := _elements(device, slice(0, count), union, inner, _LEAST_WHOLE)):
        return [together]
    least = 0 if piled else _LEAST_WHOLE
    apart = (_elements(device, slice(k, k + 1), distances[k], inner, least) for k in range(count))
    return [each for each in apart if each] if piled or count > 1 else []


def find_motifs(
    device: Device, distances: Sequence[np.ndarray], inner: np.ndarray
) -> list[Elements]:
    """In a drawing of fine lines, the groups of them that stand well apart on the paper."""
    grown = np.min(distances, axis=0) - np.float32(_MOTIF)
    paper = ndimage.label(grown >= 0)[0]
    sizes = tally(paper)
    grown[((sizes < _ENCLOSED * sizes[1:].max(initial=0))[paper]) & (paper > 0)] = -0.5
    if (grown < 0).mean() > _SPARSE:
        return []
    found = _elements(device, slice(0, len(distances)), grown, inner, _LEAST_WHOLE, _MOTIF)
    return [found] if found else []


def _elements(
    device: Device,
    layers: slice,
    distances: np.ndarray,
    inner: np.ndarray,
    least_whole: float,
    grown: float = 0.0,
) -> Elements | None:
    (rows, cols), ink = distances.shape, np.count_nonzero(distances < 0)
    largest = _LARGEST_MOTIF if grown else _LARGEST
    if wraps := wraps_round(distances < -grown, inner):
        distances = np.pad(distances, [(0, int(largest * n) + 4) for n in (rows, cols)], "wrap")
        inner = eroded(np.ones(distances.shape, bool))
    inside = distances < 0
    shapes, count = ndimage.label(inside, np.ones((3, 3)))
    if not count:
        return None
    areas, found = tally(shapes)[1:], ndimage.find_objects(shapes)
    starts, stops = np.hsplit(np.array([(y.start, x.start, y.stop, x.stop) for y, x in found]), 2)
    sprawling = (stops - starts > largest * np.array([rows, cols])).any(1)
    whole = ~sprawling & (np.bincount(shapes[~inner], minlength=count + 1)[1:] == 0)
    whole &= (starts <= (rows, cols)).all(1) | (not wraps)  # and not its twin further on
    if areas[sprawling].sum() > _MOST_NETWORK * areas.sum():
        return None
    if areas[whole].sum() <= least_whole * ink:
        return None

    numbering = np.concatenate([[-1], np.where(whole, whole.cumsum() - 1, -1)]).astype(np.int32)
    owners = shapes.ravel()[nearest(device, inside)]
    midway = distances.take(np.concatenate([after for _, after in borders(owners)]))
    gap = max(float(midway.min(initial=MARGIN)), _LEAST_GAP)
    numbers = np.where(distances < MARGIN, numbering[owners], np.int32(-1))
    body = inside & (numbers >= 0)
    (outline, perimeters), (interior, _) = (
        spread(numbers, part) for part in (body & ~eroded(inside), body)
    )
    first = np.maximum(starts[whole] - int(MARGIN), 0)
    boxes = np.hstack([first, np.minimum(stops[whole] + int(MARGIN), inside.shape) - first])
    table = np.column_stack([boxes, areas[whole], perimeters]).astype(np.int32)
    probes = np.concatenate([outline, interior], 1).astype(np.int32)
    up = device.upload
    long = (perimeters**2).sum() > _LONG * areas[whole].sum()
    strokes = bool(long and not grown and layers.stop == layers.start + 1)
    room = float(distances[:rows, :cols][inner[:rows, :cols]].max(initial=1))
    arrays = up(numbers), up(distances), up(table), up(probes)
    closest, varied = 2 * float(midway.min(initial=room)), _are_varied(table)
    cover = float((distances[:rows, :cols] < gap)[inner[:rows, :cols]].mean())
    radius = float(np.median(areas[whole]) / np.pi) ** 0.5
    return Elements(layers, *arrays, gap, grown, strokes, room, closest, varied, radius, cover)


def _are_varied(table: np.ndarray) -> bool:
    """Whether most elements are of a size of their own. Twins may take turns in a fixed order."""
    sizes = table[:_COMPARED, 2:5]
    alike = (abs(sizes[:, None] - sizes) <= 1 + _TWIN * sizes).all(2)
    return bool((alike.sum(1) == 1).mean() > 0.5)


def wraps_round(labels: np.ndarray, inner: np.ndarray, astray: float = 0.02) -> bool:
    """Whether shapes leave by each border where they enter by the other, with nothing masked.

    A share ``astray`` of what lies on the border need not.
    """
    if min(labels.shape) < 8 or not inner[1:-1, 1:-1].all():
        return False
    cut = across = within = 0
    for plane in labels, labels.T:
        second, first, last, before = plane[[1, 0, -1, -2]]
        cut, across = cut + int(np.count_nonzero(first | last)), across + (first != last).sum()
        within += (first != second).sum() + (last != before).sum()
    return bool(cut and across <= _STEP * within + astray * cut)


def spread(numbers: np.ndarray, selected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``PROBES`` of each element's selected pixels, evenly in reading order, and their counts."""
    places = np.flatnonzero(selected)
    owners = numbers.take(places)
    counts = tally(owners)
    order = np.argsort(owners.astype(np.min_scalar_type(len(counts))), kind="stable")  # by radix
    within = counts[:, None] * (2 * np.arange(PROBES) + 1) // (2 * PROBES)
    chosen = places[order[(counts.cumsum() - counts)[:, None] + within]]
    return np.stack(np.divmod(chosen, selected.shape[1]), 2), counts
