"""Finds the separate objects of an exemplar (fruit, pebbles, tiles) in its thumbnail.

Patches alone cannot tell one olive from two that have grown together. The engine therefore
completes each object that it has copied in part; see kernels/engine/objects.cu. This is a watershed
of the colour gradient in integers, so it is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpusynth.engine.kernels.objects import CUT_OBJECT, NO_OBJECT

_DEPTH = 0.3  # of the mean gradient; a shallower basin joins its neighbour
_SMALLEST = 24  # thumbnail pixels; patches keep smaller things whole by themselves
_LARGEST = 0.08  # of the exemplar
_OUTLINE = 2.0  # times the mean gradient inside an object that its rim must have
_COMPACT = 0.45  # of its bounding box that it must fill
_RAGGED = 26  # its rim's pixels, squared, over its area, at most; a disc has about 17
# Share of their colours' variance that lies between objects. Below it (beans, dried mud) two that
# merge pass for one, and completing them costs more in seams than it gains.
_VARIETY = 0.35
_LEAST_COVER = 0.33  # of the exemplar; with less, it is no picture of objects


def _over_neighbours(combine: Callable[..., np.ndarray], image: np.ndarray) -> np.ndarray:
    """Combine each pixel with those before and after it, down and then across."""
    for _ in range(2):
        padded = np.concatenate([image[:1], image, image[-1:]])
        image = combine(padded[:-2], image, padded[2:]).swapaxes(0, 1)
    return image


def _least(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    return np.minimum(np.minimum(a, b), c)


def _gradient(thumb: np.ndarray) -> np.ndarray:
    squared = np.zeros(thumb.shape[:2], np.int32)
    for channel in range(3):
        # An opening takes out highlights, which would split an object.
        eroded = _over_neighbours(_least, thumb[..., channel].astype(np.int16))
        opened = -_over_neighbours(_least, -eroded)
        padded = np.pad(opened, 1, "edge").astype(np.int32)
        squared += (padded[2:, 1:-1] - padded[:-2, 1:-1]) ** 2
        squared += (padded[1:-1, 2:] - padded[1:-1, :-2]) ** 2
    size = (4 * np.sqrt(squared)).astype(np.int32)
    return _over_neighbours(lambda a, b, c: a + 2 * b + c, size)


def _watershed(height: np.ndarray) -> np.ndarray:
    """Each pixel's basin, as a small number."""
    count, flat = height.size, height.ravel()
    index = np.arange(count).reshape(height.shape)
    downhill = (
        _over_neighbours(_least, height.astype(np.int64) << 32 | index) & 0xFFFFFFFF
    ).ravel()
    while ((further := downhill[downhill]) != downhill).any():
        downhill = further
    bottoms = np.flatnonzero(downhill == index.ravel())
    numbers = np.zeros(count, np.int64)
    numbers[bottoms] = np.arange(len(bottoms))
    basin = numbers[downhill]

    spread = basin.reshape(height.shape)
    above, beside = index[:-1][spread[:-1] != spread[1:]], index[:, :-1][np.diff(spread) != 0]
    first, second = np.append(above, beside), np.append(above + height.shape[1], beside + 1)
    a, b = np.minimum(basin[first], basin[second]), np.maximum(basin[first], basin[second])
    keys = np.sort(a << 40 | b << 20 | np.maximum(flat[first], flat[second]))
    keys = keys[np.diff(keys >> 20, prepend=-1) != 0]  # each pair's lowest pass
    keys = keys[np.argsort(keys & 0xFFFFF, kind="stable")]
    ones, others, passes = keys >> 40, keys >> 20 & 0xFFFFF, keys & 0xFFFFF
    depth, lowest = _DEPTH * int(flat.sum()) / count, flat[bottoms]
    shallow = passes - np.maximum(lowest[ones], lowest[others]) <= depth  # joining only deepens

    joined, floors = list(range(len(bottoms))), lowest.tolist()
    for one, other, level in np.stack([ones, others, passes], 1)[shallow].tolist():
        while joined[one] != one:
            one = joined[one]
        while joined[other] != other:
            other = joined[other]
        if floors[one] > floors[other]:
            one, other = other, one
        if level - floors[other] <= depth:
            joined[other] = one
    roots = np.array(joined)
    while ((further := roots[roots]) != roots).any():
        roots = further
    return roots[basin].reshape(height.shape)


def find_objects(thumb: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The objects that the exemplar shows whole, or None unless it is made of varied objects.

    ``thumb`` is as for `find_lattice`. Returns int32 labels, as in `Objects`, and for each
    object its area, top, left, bottom and right.
    """
    if min(thumb.shape[:2]) < 16:
        return None
    height = _gradient(thumb)
    labels = _watershed(height)
    flat, count = labels.ravel(), int(labels.max()) + 1
    rim = (_over_neighbours(_least, labels) != -_over_neighbours(_least, -labels)).ravel()
    area = np.bincount(flat, minlength=count)
    rim_area = np.bincount(flat[rim], minlength=count)
    on_rim = np.bincount(flat[rim], height.ravel()[rim], count)
    inside = np.bincount(flat[~rim], height.ravel()[~rim], count)
    boxes = np.zeros((count, 4), np.int32)
    for axis, places in enumerate(np.indices(labels.shape)):
        seen = np.zeros((count, labels.shape[axis]), bool)
        seen[labels, places] = True
        boxes[:, axis], boxes[:, axis + 2] = seen.argmax(1), seen.shape[1] - seen[:, ::-1].argmax(1)

    likely = (
        (area >= _SMALLEST)
        & (area <= _LARGEST * flat.size)
        & (area >= _COMPACT * (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1]))
        & (rim_area**2 <= _RAGGED * area)
        & (on_rim * (area - rim_area) > _OUTLINE * inside * rim_area)
    )
    cut = thumb[..., 3] == 0
    usable = flat.size - np.count_nonzero(cut)
    cut[[0, -1]] = cut[:, [0, -1]] = True
    likely[labels[cut]] = False
    if area[likely].sum() <= _LEAST_COVER * usable:
        return None
    on_object = likely[flat]
    owners, between, total = flat[on_object], 0.0, 0.0
    for channel in range(3):
        values = thumb[..., channel].ravel()[on_object]
        between += (np.bincount(owners, values, count)[owners] / area[owners]).var()
        total += values.var()
    if round(between, 3) <= _VARIETY * round(total, 3):
        return None
    numbers = np.where(likely, np.cumsum(likely) - 1, NO_OBJECT).astype(np.int32)
    numbers[labels[cut & (area[labels] >= 4 * _SMALLEST)]] = CUT_OBJECT
    return numbers[labels], np.column_stack([area, boxes])[likely].astype(np.int32)
