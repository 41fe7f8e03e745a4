"""Which class of a picture lies on which, and how a shape goes on beneath another."""

from __future__ import annotations

import itertools

import numpy as np
from scipy import ndimage

from gpusynth.device import Device
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern.windows import borders, busiest, dilated, over_windows, tally, uniform

_WINDOW = 7  # pixels a side, in which a border's bend is judged
_PLAIN_GROUND = 0.5  # a class that fills this share of the picture is the ground
_FEWEST_POINTS = 12  # on an arc
_ROUND = 0.35  # pixels off a circle; a mask with no anti-aliasing is within 0.3
_SPILL = 0.02  # share of a fitted disc that may lie on what is seen to be outside it
_LARGE = 64  # pixels of radius
_ROUNDINGS = 3  # of a hidden outline


def stacking(labels: np.ndarray, usable: np.ndarray) -> list[int]:
    """The classes from the top one down to the ground.

    A shape on top bulges into the one below, and its outline runs straight on where theirs end.
    """
    count = int(labels.max()) + 1
    areas = tally(labels[usable], least=count) / usable.sum()
    above = np.zeros((count, count))
    if count > 2:
        labels = labels[busiest(usable & ~uniform(labels, 2))]
        shares = np.array([_local_share(labels == each) for each in range(count)])
        near = shares.reshape(count, -1)
        for one, other in borders(labels):
            first, second, each = labels.take(one), labels.take(other), np.arange(len(one))
            around = (near.take(one, 1) + near.take(other, 1)) / (2 * _WINDOW**2)
            ours, theirs = around[first, each], around[second, each]
            # Where two classes meet, the convex one has less of the window. Where a third joins
            # them, the one that runs on has the most.
            at_junction = ours + theirs < 0.95
            vote = np.where(at_junction, ours - theirs, theirs - ours)
            vote[at_junction & (np.maximum(ours, theirs) < around.max(0))] = 0
            above += np.bincount(first.astype(int) * count + second, vote, count**2).reshape(
                count, -1
            )
    above -= above.T.copy()
    largest = int(areas.argmax())
    fixed = count == 2 or areas[largest] > _PLAIN_GROUND
    orders = [o for o in itertools.permutations(range(count)) if not fixed or o[-1] == largest]

    def agreement(order: tuple[int, ...]) -> float:
        small_on_top = float((areas[list(order)] * range(count)).sum())  # settles ties
        return float(np.triu(above[np.ix_(order, order)]).sum()) + small_on_top

    return list(max(orders, key=agreement))


def _local_share(mask: np.ndarray) -> np.ndarray:
    """How many pixels of the window round each are set."""
    return over_windows(np.add, mask.view(np.uint8), _WINDOW)


def complete(device: Device, cover: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """A layer's cover, from 0 to 1, continued beneath the layers that hide it.

    A shape whose visible outline is an arc becomes a disc. Any other takes the hidden pixels that
    are nearer to it than to what lies below.
    """
    if not hidden.any():
        return cover
    discs, round_parts = _discs(cover, hidden)
    places, grown = np.flatnonzero(hidden), np.where(round_parts, 0, cover)
    values = grown.take(nearest(device, ~hidden).take(places))
    inside = grown > 0.5
    for _ in range(_ROUNDINGS):
        inside.put(places, values > 0.5)
        share = _local_share(inside).take(places) / np.float32(_WINDOW**2)
        values = ((share - 0.5) * _WINDOW + 0.5).clip(0, 1)
    whole = cover.copy()
    whole.put(places, np.maximum(values, discs.take(places)))
    return whole


def _discs(cover: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cover of the discs that fit partly hidden shapes, and the mask of those shapes."""
    inside = (cover > 0.5) & ~hidden
    shapes, count = ndimage.label(inside)
    discs, fitted = np.zeros_like(cover), np.zeros(count + 1, bool)
    clear, open_ground = ~dilated(hidden), ~inside & ~hidden
    owners, points = _outlines(shapes, inside, cover, clear)
    lengths = tally(owners, least=count + 1)
    ends = lengths.cumsum()
    partly_hidden = tally(shapes[inside & ~clear], least=count + 1) > 0
    for number in np.flatnonzero(partly_hidden & (lengths >= _FEWEST_POINTS)):
        circle = fit_circle(points[ends[number] - lengths[number] : ends[number]])
        if circle is None or circle[2] > min(cover.shape) / 2:
            continue
        # Most large circles only touch a gentle bend, which a coarse look shows.
        if circle[2] > _LARGE and _disc(circle, open_ground, int(circle[2]) // 16)[2] > 4 * _SPILL:
            continue
        window, disc, spill = _disc(circle, open_ground, 1)
        if spill <= _SPILL:
            discs[window], fitted[number] = np.maximum(discs[window], disc), True
    round_parts = fitted[shapes] if fitted.any() else np.zeros_like(inside)
    return discs, over_windows(np.maximum, round_parts, 3)


def _disc(
    circle: tuple[float, float, float], outside: np.ndarray, step: int
) -> tuple[tuple[slice, ...], np.ndarray, float]:
    """A disc's window, its cover there, and the share of it that lies on what is outside."""
    y, x, radius = circle
    window = tuple(
        slice(max(int(c - radius - 1), 0), max(min(int(c + radius + 2), n), 0), step)
        for c, n in zip((y, x), outside.shape, strict=True)
    )
    v, u = np.ogrid[window]
    disc = (radius + 0.5 - np.sqrt((v - y) ** 2 + (u - x) ** 2)).clip(0, 1)
    return window, disc, ((disc == 1) & outside[window]).sum() / max(disc.sum(), 1e-9)


def _outlines(
    shapes: np.ndarray, inside: np.ndarray, cover: np.ndarray, clear: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shape by shape, the points ``(n, 2)`` between clear pixels where the cover passes a half."""
    owners, points = [], []
    for axis, (one, other) in enumerate(borders(inside)):
        seen = clear.take(one) & clear.take(other)
        one, other = one[seen], other[seen]
        first, second = cover.take(one), cover.take(other)
        points.append(np.stack(np.divmod(one, cover.shape[1]), 1).astype(float))
        points[-1][:, axis] += (0.5 - first) / (second - first)
        owners.append(shapes.take(one) + shapes.take(other))
    order = np.argsort(numbers := np.concatenate(owners), kind="stable")
    return numbers[order], np.concatenate(points)[order]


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
