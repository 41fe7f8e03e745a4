"""Splits an exemplar into materials, and orders them as nested layers (the paper's section 4).

The clustering is in integers, so it is the same on every machine.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.light import without_slow_light
from gpusynth.imaging.pictures import summarise
from gpusynth.methods.layers.kernels.materials import UNKNOWN, classify, describe

_SAMPLES = 4096  # descriptions that are clustered
_ROUNDS = 16  # of k-means
_FEWEST_CHOSEN, _MOST_CHOSEN = 3, 5  # the paper's users chose 3 to 5 layers
_UNEXPLAINED = 0.25  # materials are added until this share of the variance is left
_CLEAR_GAIN = 0.5  # and beyond, while one more leaves only this share of the rest
_DISTINCT = 12  # of 255: centres any nearer are shades of one material
_LEAST_SHARE = 0.004  # a smaller cluster is dirt, or the rim between two materials
_HIGHLIGHTS = 8.0  # floats this far above their typical value, and above white, count as white
_LARGE = 1024 * 1024  # pixels; from here on the grain is coarser, and so is the neighbourhood


def decompose(
    device: Device, pixels: Array, count: int | None = None, usable: Array | None = None
) -> np.ndarray:
    """Label each pixel with its material, in the order in which they nest.

    Parameters
    ----------
    pixels : Array
        A picture on the device.
    count : int, optional
        At most this many materials, up to ``MAX_LAYERS``. By default it is chosen.
    usable : Array, optional
        A mask. Other pixels play no part, and are labelled ``UNKNOWN``.

    Returns
    -------
    ndarray of uint8, shape (H, W)
        0 is the bottom layer, and every label up to the greatest occurs.
    """
    pixels = without_slow_light(device, pixels, usable)
    summary = summarise(device, pixels, usable)
    white = min(summary.most, max(1.0, _HIGHLIGHTS * summary.typical))
    steps = (1, 2, 4) if math.prod(pixels.extent) >= _LARGE else (1, 2)  # 15 or 31 pixels wide
    described = describe(device, pixels, usable, (summary.least, white), steps)
    words = device.download(described).ravel()
    if usable:
        words = words[device.download(usable).ravel() != 0]
    if not words.size:
        return np.full(pixels.extent, UNKNOWN, np.uint8)
    if words.size > _SAMPLES:  # by the golden ratio, which falls in step with no pattern
        words = words[(np.arange(_SAMPLES) * 0x9E3779B9 % 2**32) * words.size >> 32]
    points = np.ascontiguousarray(words).view(np.uint8).reshape(-1, 4).astype(np.int32)
    labels = device.download(classify(device, described, usable, _find_centres(points, count)))
    return relabel(labels, _nesting_order(labels))


def relabel(labels: np.ndarray, order: list[int]) -> np.ndarray:
    """Number the labels by their place in ``order``."""
    table = np.full(256, UNKNOWN, np.uint8)
    table[order] = range(len(order))
    return table[labels]


def count_layers(labels: np.ndarray) -> int:
    """How many materials a label map has."""
    return int(labels.max(initial=0, where=labels != UNKNOWN)) + 1


def _find_centres(points: np.ndarray, count: int | None) -> np.ndarray:
    """K-means, grown a cluster at a time by the split that helps most."""
    centres, variance = _settle(points, points[:1])
    left = variance
    while len(centres) < (count or _MOST_CHOSEN):
        trials = [_settle(points, start) for start in _splits(points, centres)]
        trials = [trial for trial in trials if _are_materials(points, trial[0])]
        if not trials:
            break
        more, error = min(trials, key=lambda trial: trial[1])
        enough = len(centres) >= _FEWEST_CHOSEN and left <= _UNEXPLAINED * variance
        if count is None and enough and error > _CLEAR_GAIN * left:
            break
        centres, left = more, error
    return centres


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Squared, as (centres, points)."""
    given, at = points.T.astype(np.float32), centres.astype(np.float32)  # exact: all under 2**24
    return (at * at).sum(1)[:, None] - 2 * at @ given + np.einsum("cn,cn->n", given, given)


def _settle(points: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, int]:
    """Lloyd's iteration: the centres, and the squared error that is left."""
    for _ in range(_ROUNDS):
        distances = _distances(points, centres)
        nearest = distances.argmin(axis=0)
        sizes = np.bincount(nearest, minlength=len(centres))[:, None]
        sums = np.stack([np.bincount(nearest, c, len(centres)) for c in points.T], axis=1)
        moved = np.where(sizes, np.rint(sums / np.maximum(sizes, 1)), centres).astype(np.int32)
        if np.array_equal(moved, centres):
            break
        centres = moved
    return centres, int(distances.min(axis=0).sum(dtype=np.float64))


def _splits(points: np.ndarray, centres: np.ndarray) -> list[np.ndarray]:
    """The centres with each in turn cut in two, across its widest channel."""
    nearest = _distances(points, centres).argmin(axis=0)
    starts = []
    for index, centre in enumerate(centres):
        members = points[nearest == index]
        channel = ((members - centre) ** 2).sum(axis=0, dtype=np.int64).argmax()
        upper = members[:, channel] > centre[channel]
        if not upper.any():
            upper = members[:, channel] >= centre[channel]
        if 0 < upper.sum() < len(members):
            halves = [members[side].sum(axis=0) // side.sum() for side in (upper, ~upper)]
            starts.append(np.vstack([np.delete(centres, index, 0), *halves]).astype(np.int32))
    return starts


def _are_materials(points: np.ndarray, centres: np.ndarray) -> bool:
    sizes = np.bincount(_distances(points, centres).argmin(axis=0), minlength=len(centres))
    apart = _distances(centres, centres)[np.triu_indices(len(centres), 1)]
    return bool(sizes.min() >= _LEAST_SHARE * len(points) and apart.min() >= _DISTINCT**2)


def _nesting_order(labels: np.ndarray) -> list[int]:
    """The order with the least outline in all, in which materials that touch are neighbours.

    Of its two ends, the one that covers more is the ground.
    """
    sizes = np.bincount(labels.ravel(), minlength=256)[:UNKNOWN]
    present = np.flatnonzero(sizes)
    contacts = np.zeros((256, 256), np.int64)
    for first, second in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        differ = first != second
        np.add.at(contacts, (first[differ], second[differ]), 1)
    ranks = np.array(list(itertools.permutations(range(len(present)))), np.int8)
    crossed = abs(ranks[:, :, None] - ranks[:, None, :])
    lengths = (crossed * contacts[np.ix_(present, present)]).sum(axis=(1, 2))
    order = present[np.argsort(ranks[lengths.argmin()])].tolist()
    return order if sizes[order[0]] >= sizes[order[-1]] else order[::-1]
