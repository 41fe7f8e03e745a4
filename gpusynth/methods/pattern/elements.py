"""Finds the layers that are made of separate shapes, such as dots, petals or bubbles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from gpusynth.device import Device
from gpusynth.methods.pattern.regions import nearest
from gpusynth.ops.elements import MARGIN, PROBES, Elements

_LARGEST = 0.45  # of the exemplar's sides; a larger shape is part of a network, and is synthesised
_MOST_NETWORK = 0.1  # share of a layer's area
_LEAST_GAP = 0.6  # pixels round each of two elements; with less they would join
_LEAST_WHOLE = 0.4  # share of a layer's area that the exemplar's border does not cut


def find_elements(
    device: Device, distances: Sequence[np.ndarray], inner: np.ndarray, *, piled: bool = False
) -> list[Elements]:
    """The elements of all layers together, so that motifs keep their parts; else those of each."""
    count = len(distances)
    union = np.min(distances, axis=0)
    if not piled and (together := _elements(device, slice(0, count), union, inner, _LEAST_WHOLE)):
        return [together]
    least = 0 if piled else _LEAST_WHOLE
    apart = (_elements(device, slice(k, k + 1), distances[k], inner, least) for k in range(count))
    return [each for each in apart if each] if piled or count > 1 else []


def _elements(
    device: Device, layers: slice, distances: np.ndarray, inner: np.ndarray, least_whole: float
) -> Elements | None:
    inside = distances < 0
    shapes, count = ndimage.label(inside, np.ones((3, 3)))
    if not count:
        return None
    areas = np.bincount(shapes.ravel())[1:]
    spans = np.array([[s.stop - s.start for s in box] for box in ndimage.find_objects(shapes)])
    sprawling = (spans > _LARGEST * np.array(inside.shape)).any(1)
    whole = ~sprawling & (np.bincount(shapes[~inner], minlength=count + 1)[1:] == 0)
    if areas[sprawling].sum() > _MOST_NETWORK * areas.sum():
        return None
    if areas[whole].sum() <= least_whole * areas.sum():
        return None

    numbering = np.concatenate([[-1], np.where(whole, whole.cumsum() - 1, -1)]).astype(np.int32)
    closest = shapes.ravel()[nearest(inside)]
    midway = distances[ndimage.maximum_filter(closest, 2) != ndimage.minimum_filter(closest, 2)]
    gap = max(float(midway.min(initial=MARGIN)), _LEAST_GAP)
    numbers = np.where(distances < MARGIN, numbering[closest], np.int32(-1))
    body = inside & (numbers >= 0)
    (outline, perimeters), (interior, _) = (
        _spread(numbers, part) for part in (body & ~ndimage.binary_erosion(inside), body)
    )
    boxes = [
        (y.start, x.start, y.stop - y.start, x.stop - x.start)
        for y, x in ndimage.find_objects(numbers + 1)
    ]
    table = np.column_stack([boxes, areas[whole], perimeters]).astype(np.int32)
    probes = np.concatenate([outline, interior], 1).astype(np.int32)
    up = device.upload
    return Elements(layers, up(numbers), up(distances), up(table), up(probes), gap)


def _spread(numbers: np.ndarray, selected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``PROBES`` of each element's selected pixels, evenly in reading order, and their counts."""
    owners = numbers[selected]
    points, counts = np.argwhere(selected)[np.argsort(owners, kind="stable")], np.bincount(owners)
    within = counts[:, None] * (2 * np.arange(PROBES) + 1) // (2 * PROBES)
    return points[(counts.cumsum() - counts)[:, None] + within], counts
