"""Which class of a picture lies on which, and how a shape goes on beneath another."""

from __future__ import annotations

import itertools

import numpy as np
from scipy import ndimage

from gpusynth.methods.pattern.regions import nearest

_WINDOW = 7  # pixels a side, in which a border's bend is judged
_PLAIN_GROUND = 0.5  # a class that fills this share of the picture is the ground
_FEWEST_POINTS = 12  # on an arc
_ROUND = 0.35  # pixels off a circle; a mask with no anti-aliasing is within 0.3
_SPILL = 0.02  # share of a fitted disc that may lie on what is seen to be outside it
_ROUNDINGS = 3  # of a hidden outline


def stacking(labels: np.ndarray, usable: np.ndarray) -> list[int]:
    """The classes from the top one down to the ground.

    A shape on top bulges into the one below, and its outline runs straight on where theirs end.
    """
    count = int(labels.max()) + 1
    areas = np.bincount(labels[usable], minlength=count) / usable.sum()
    above = np.zeros((count, count))
    if count > 2:
        shares = np.array([_share_nearby(labels == each) for each in range(count)])
        for plane, near in ((labels, shares), (labels.T, shares.swapaxes(1, 2))):
            y, x = np.nonzero(plane[1:] != plane[:-1])
            first, second, each = plane[y, x], plane[y + 1, x], np.arange(len(y))
            around = (near[:, y, x] + near[:, y + 1, x]) / (2 * _WINDOW**2)
            ours, theirs = around[first, each], around[second, each]
            # Where two classes meet, the convex one has less of the window. Where a third joins
            # them, the one that runs on has the most.
            at_junction = ours + theirs < 0.95
            vote = np.where(at_junction, ours - theirs, theirs - ours)
            vote[at_junction & (np.maximum(ours, theirs) < around.max(0))] = 0
            np.add.at(above, (first, second), vote)
    above -= above.T.copy()
    largest = int(areas.argmax())
    fixed = count == 2 or areas[largest] > _PLAIN_GROUND
    orders = [o for o in itertools.permutations(range(count)) if not fixed or o[-1] == largest]

    def agreement(order: tuple[int, ...]) -> float:
        small_on_top = float((areas[list(order)] * range(count)).sum())  # settles ties
        return float(np.triu(above[np.ix_(order, order)]).sum()) + small_on_top

    return list(max(orders, key=agreement))


def _share_nearby(mask: np.ndarray) -> np.ndarray:
    """How many pixels of the window round each are set."""
    counts = mask.astype(np.int16)
    for axis in (0, 1):
        counts = ndimage.correlate1d(counts, np.ones(_WINDOW), axis, mode="nearest")
    return counts


def complete(cover: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """A layer's cover, from 0 to 1, continued beneath the layers that hide it.

    A shape whose visible outline is an arc becomes a disc. Any other takes the hidden pixels that
    are nearer to it than to what lies below.
    """
    if not hidden.any():
        return cover
    discs, round_parts = _discs(cover, hidden)
    grown = np.where(round_parts, 0, cover).ravel()[nearest(~hidden)]
    for _ in range(_ROUNDINGS):
        share = _share_nearby(grown > 0.5) / np.float32(_WINDOW**2)
        grown = np.where(hidden, ((share - 0.5) * _WINDOW + 0.5).clip(0, 1), grown)
    return np.where(hidden, np.maximum(grown, discs), cover)


def _discs(cover: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cover of the discs that fit partly hidden shapes, and the mask of those shapes."""
    inside = (cover > 0.5) & ~hidden
    shapes, count = ndimage.label(inside)
    discs, fitted = np.zeros_like(cover), np.zeros(count + 1, bool)
    clear = ~ndimage.binary_dilation(hidden)
    for number, box in enumerate(ndimage.find_objects(shapes), 1):
        near = tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in box)
        own = shapes[near] == number
        if clear[near][own].all():
            continue
        circle = fit_circle(_outline(own, cover[near], clear[near]) + [s.start for s in near])
        if circle is None or circle[2] > min(cover.shape) / 2:
            continue
        y, x, radius = circle
        window = tuple(
            slice(max(int(c - radius - 1), 0), max(min(int(c + radius + 2), n), 0))
            for c, n in zip((y, x), cover.shape, strict=True)
        )
        v, u = np.ogrid[window]
        disc = (radius + 0.5 - np.sqrt((v - y) ** 2 + (u - x) ** 2)).clip(0, 1)
        if ((disc == 1) & ~inside[window] & ~hidden[window]).sum() <= _SPILL * disc.sum():
            discs[window], fitted[number] = np.maximum(discs[window], disc), True
    return discs, ndimage.maximum_filter(fitted[shapes], 3)


def _outline(own: np.ndarray, cover: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The points ``(n, 2)`` between clear pixels where a shape's cover passes one half."""
    points = []
    for axis, (mask, share, seen) in enumerate([(own, cover, clear), (own.T, cover.T, clear.T)]):
        along, across = np.nonzero((mask[1:] != mask[:-1]) & seen[1:] & seen[:-1])
        first, second = share[along, across], share[along + 1, across]
        places = np.stack([along + (0.5 - first) / (second - first), across], 1)
        points.append(places[:, ::-1] if axis else places)
    return np.concatenate(points)


def fit_circle(points: np.ndarray) -> tuple[float, float, float] | None:
    """The centre and radius of the circle that the points lie on, if they do (Kasa 1976)."""
    if len(points) < _FEWEST_POINTS:
        return None
    middle = points.mean(0)
    y, x = (points - middle).T
    squares = y * y + x * x
    yy, yx, xx, ys, xs = (float(n.sum()) for n in (y * y, y * x, x * x, y * squares, x * squares))
    determinant = 2 * (yy * xx - yx * yx)
    if determinant < 1e-6:
        return None
    v, u = (ys * xx - xs * yx) / determinant, (xs * yy - ys * yx) / determinant
    radii = np.sqrt((y - v) ** 2 + (x - u) ** 2)
    return (middle[0] + v, middle[1] + u, radii.mean()) if radii.std() < _ROUND else None
