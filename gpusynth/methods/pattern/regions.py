"""Divides a picture into classes of colour that meet along sharp edges.

The borders of regions are closed curves, so no edge has to be closed by hand.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpusynth.device import Device
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern.windows import borders, in_bands, over_windows, tally, uniform

MOST_CLASSES = 6  # the ground and five layers
# Distances between colours are Euclidean, with each channel from 0 to 1.
_BINS = 32  # of each channel
_SHADE = 0.11  # the radius of a first cluster; above JPEG noise and below pastel on white
_MOST_SHADES = 64
_RARE = 0.001  # share of the pixels that is not worth a shade or a class
_COMMON = 0.04  # and that makes a colour one of a picture's own
_SOFT_STEP = 0.13  # across a border; a smaller one is shading
_FRINGE = 0.35  # from the mixtures of its two sides; a drawn outline is further
_FRINGE_WINDOW = 9
_SOLID = 0.05  # share of a class that is clear of its edges, unless it is all hairlines
_KEPT_APART = 4  # up to so many classes each get a layer, even those that never touch
_TOUCHING = 0.05  # share of the shorter outline that two classes must have in common

_Colours = Callable[[np.ndarray], np.ndarray]
"""The colours ``(n, places)`` at flat indices; a mixture has that of the nearest pure pixel."""


def unit_colours(pixels: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Up to four planes ``(n, rows, cols)`` of float32 in 0..1, weighted by opacity."""
    if pixels.dtype == np.uint8 and pixels.shape[2] == 3 and pixels.size > 3 * 256:
        shown = pixels if usable.all() else pixels[usable]
        values = np.arange(256, dtype=np.uint8)
        table = unit_colours(
            values.reshape(1, -1, 1), (shown.min() <= values[None]) & (values <= shown.max())
        )
        return table[0, 0][np.ascontiguousarray(np.moveaxis(pixels, 2, 0))]
    planes: np.ndarray = np.moveaxis(pixels, 2, 0).astype(
        np.float64 if pixels.itemsize > 2 else np.float32
    )
    if pixels.dtype.kind == "u":
        planes /= np.iinfo(pixels.dtype).max
    alpha = planes[-1:].clip(0, 1) if len(planes) in (2, 4) else planes[:0]
    colour = planes[: len(planes) - len(alpha)][:4] * (alpha if len(alpha) else 1)
    values = colour[:, usable] / 2  # halved, so that no range overflows
    low, span = values.min(), np.ptp(values)
    colour = ((colour / 2).clip(low, low + span) - low) / (span or 1)
    colour = np.repeat(colour, 3, 0) if len(colour) == 1 else colour
    return np.ascontiguousarray(np.concatenate([colour, alpha]), np.float32)


def find_regions(device: Device, colours: np.ndarray, pure: np.ndarray) -> np.ndarray:
    """Each pixel's class: clusters of the ``pure`` colours, joined if only shading parts them."""
    flat, sources = colours.reshape(len(colours), -1), nearest(device, pure)

    def filled(places: np.ndarray) -> np.ndarray:
        return flat.take(sources.take(places), 1)

    shades = _shades(colours, pure).take(sources)
    labels = _Adjacency(shades, filled).join_shading()[shades]
    labels = _without_faint_ink(_without_fringes(device, labels, filled), filled)
    return _Adjacency(labels, filled).reduce()[labels]


def count_colours(colours: np.ndarray, pure: np.ndarray) -> int:
    """How many each fill a good part of a picture."""
    areas = tally(
        _shades(colours[:, ::2, ::2], pure[::2, ::2] | ~pure[::2, ::2].any())[pure[::2, ::2]]
    )
    return int(np.count_nonzero(areas > _COMMON * areas.sum()))


def _codes(colours: np.ndarray) -> np.ndarray:
    codes = np.zeros(colours.shape[1:], np.int32)
    for plane in (colours * (_BINS - 1) + 0.5).astype(np.int32):
        codes = codes * _BINS + plane
    return codes


def _shades(colours: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Each pixel's cluster. The commonest colour that is still free starts the next one."""
    sizes = (_BINS,) * len(colours)
    codes = in_bands(_codes, colours)
    counts = tally(codes[counted])
    used = np.flatnonzero(counts)
    points, free = np.array(np.unravel_index(used, sizes)), counts[used]
    distances: list[np.ndarray] = []
    while len(distances) < _MOST_SHADES and free.sum() > _RARE * counts.sum():
        distances.append(((points - points[:, [free.argmax()]]) ** 2).sum(0))
        free = free * (distances[-1] > (_SHADE * (_BINS - 1)) ** 2)
    table = np.zeros(np.prod(sizes), np.uint8)
    table[used] = np.argmin(distances, axis=0)
    return table[codes]


def _without_fringes(device: Device, labels: np.ndarray, colours: _Colours) -> np.ndarray:
    """Give slivers between two classes to the nearer in colour: halos, rims, compression's rings.

    A fine line is no fringe, as it has one class on both sides, or else a colour of its own.
    """
    inner = uniform(labels, 3)
    solid = over_windows(np.maximum, inner, 3)
    low = over_windows(np.minimum, np.where(solid, labels, np.uint8(255)), _FRINGE_WINDOW)
    high = over_windows(np.maximum, labels * solid, _FRINGE_WINDOW)
    between = ~solid & (low < high) & (labels != low) & (labels != high)
    if not between.any():
        return labels
    places = np.flatnonzero(between)
    low, high, own = low[between], high[between], colours(places)
    kinds = np.flatnonzero(tally(np.concatenate([low, high])))
    source = np.array([nearest(device, solid & (labels == k)).take(places) for k in kinds])
    first, second = (
        colours(source[side, np.arange(len(side))]) for side in np.searchsorted(kinds, [low, high])
    )
    share = share_of(first, second, own)
    fringe = ((own - second - share * (first - second)) ** 2).sum(0) < _FRINGE**2
    labels = labels.copy()
    labels[between] = np.where(fringe, np.where(share > 0.5, low, high), labels[between])
    return labels


def _without_faint_ink(labels: np.ndarray, colours: _Colours) -> np.ndarray:
    """Join to its ink a class that is only where a hairline half covers its pixels."""
    areas = tally(labels)
    inner = uniform(labels, 3)
    solid = tally(labels[inner], least=len(areas)) > _SOLID * areas
    if (solid | (areas == 0)).all():
        return labels
    means = np.array([tally(labels, plane) for plane in colours(np.arange(labels.size))])
    means = means / np.maximum(areas, 1)
    paper = means[:, [areas.argmax()]]
    strengths = ((means - paper) ** 2).sum(0) * (areas > 0)
    classes = np.arange(len(areas), dtype=np.uint8)
    for faint in np.argsort(-strengths, kind="stable"):
        own = means[:, [faint]]
        apart = ((paper + share_of(means, paper, own) * (means - paper) - own) ** 2).sum(0)
        inks = (strengths > strengths[faint]) & (apart < _SHADE**2)
        if strengths[faint] and not solid[faint] and inks.any():
            classes[faint] = classes[(strengths * inks).argmax()]
    return classes[labels]


def share_of(colour: np.ndarray, other: np.ndarray, mixture: np.ndarray) -> np.ndarray:
    """How much of a mixture of two colours is the first; a half if they are the same."""
    step = colour - other
    along = ((mixture - (colour + other) / 2) * step).sum(0)
    return (0.5 + along / ((step * step).sum(0) + 1e-6)).clip(0, 1)


class _Adjacency:
    """Classes with their areas and the borders between them, as they are merged."""

    def __init__(self, labels: np.ndarray, colours: _Colours) -> None:
        count = int(labels.max()) + 1
        lengths = np.zeros((2, count * count))
        plane = labels.ravel()
        for first, second in borders(labels):
            pairs = plane[first].astype(np.intp) * count + plane[second]
            soft = ((colours(first) - colours(second)) ** 2).sum(0) < _SOFT_STEP**2
            lengths += [np.bincount(each, minlength=count**2) for each in (pairs, pairs[soft])]
        self.borders, self.soft = (each + each.T for each in lengths.reshape(2, count, count))
        self.areas = tally(labels) / labels.size
        self.classes = np.arange(count, dtype=np.uint8)

    def join_shading(self) -> np.ndarray:
        """Each label's class, once those with a soft border are one.

        The shading that makes up most of an outline goes first, so that the few soft spots of a
        long sharp edge are outvoted before they can chain its two sides together.
        """
        while len(self.areas) > 2 and self._merge_best(
            self._shared() * (2 * self.soft > self.borders), _TOUCHING
        ):
            pass
        return self.classes

    def reduce(self) -> np.ndarray:
        """Each label's class, once there are few enough for a layer each."""
        while len(self.areas) > 1 and self.areas.min() < _RARE:
            rare = int(self.areas.argmin())
            liking = 4 * self.soft[rare] + self.borders[rare] + self.areas
            liking[rare] = -1
            self._merge(int(liking.argmax()), rare)
        if len(self.areas) > _KEPT_APART:  # confetti of many colours is one layer of shapes
            while self._merge_best(-self._shared(), -_TOUCHING):
                pass
        while len(self.areas) > MOST_CLASSES:
            self._merge_best((self.soft + 1) / (self.borders + 1) * self._shared(), -1)
        return self.classes

    def _shared(self) -> np.ndarray:
        """The border of each two classes, as a share of the shorter outline."""
        outlines = self.borders.sum(0)
        return self.borders / (np.minimum.outer(outlines, outlines) + 1)

    def _merge_best(self, scores: np.ndarray, least: float) -> bool:
        np.fill_diagonal(scores, -np.inf)
        if worthwhile := bool(scores.max() > least):
            self._merge(*divmod(int(scores.argmax()), len(scores)))
        return worthwhile

    def _merge(self, kept: int, gone: int) -> None:
        self.areas[kept] += self.areas[gone]
        for table in (self.borders, self.soft):
            table[kept] += table[gone]
            table[:, kept] += table[:, gone]
            table[kept, kept] = 0
        left = np.arange(len(self.areas)) != gone
        self.borders, self.soft = self.borders[left][:, left], self.soft[left][:, left]
        self.areas = self.areas[left]
        self.classes[self.classes == gone] = kept
        self.classes[self.classes > gone] -= 1
