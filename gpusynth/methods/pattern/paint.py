"""Recognises flat colours, and frees them of lighting and of compression's noise.

Patches from the bright and the dim side of a photographed print would otherwise show as blotches.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from gpusynth.methods.pattern.windows import CACHED, in_bands, tally

_TOLERANCE = 0.16  # of a pixel's colour from its shape's mean; photographed print passes
_LENIENCE = 2.5  # times the tolerance, for hairlines and for one colour under uneven light
_PAPER = 0.2  # share of a line drawing that is clear of its lines
_THIN = 0.05  # share of a region that is clear of its edges
_PURE = 0.9  # the quantile of contrast at which a thin region shows its own colour
_FLAT_SHARE = 0.9  # of a region's pixels that must be within it
_GRAIN = 0.03  # a step between neighbours that is texture, not noise
_GRAINY_SHARE = 0.25  # of a region's pixels; JPEG ringing reaches 0.2
_LIT_SHARE = 0.3  # of a region's variance; evenly lit cloth has under 0.1 between its parts
_STILL, _PLAIN_SHARE = 0.003, 0.45  # a step between neighbours, and the share that have no more
_PROBES, _TONES = 256, 32
_ON_PAPER, _LEAST_PAPER = 0.08, 0.3  # from its colour; its share of the picture
_FULL_INK = 0.9  # the quantile of the inked pixels that are wholly covered
_HALO = 0.5  # of the ink's contrast, by which sharpening overshoots the paper beside a line
_ASTRAY = 0.01  # share of the pixels that may be neither paper nor ink
_CLEAR, _FIGURED = 6.0, 0.2  # pixels; and the share of those beyond that may be something else
_PARTS = 4  # each way


def flatten(
    colours: np.ndarray, labels: np.ndarray, pure: np.ndarray, deep: np.ndarray
) -> np.ndarray | None:
    """For each pixel, the flat index of the one to paint it with; None if shapes are shaded.

    ``pure`` pixels are not mixtures, and ``deep`` ones are well clear of any edge.
    """
    sources = np.arange(labels.size, dtype=np.int32).reshape(labels.shape)
    for region in np.flatnonzero(tally(labels[pure])):
        inside = labels == region
        selected = inside & (pure | deep)
        own, core = np.flatnonzero(selected), deep[selected]
        values = colours.reshape(len(colours), -1).take(own, 1)
        grainy = core.any() and _rough(colours, own[_probes(core)]).mean() > _GRAINY_SHARE
        # A hairline on plain paper covers its pixels unevenly, which spreads its colour.
        hairlines = not core.any() and deep.mean() > _PAPER
        limit = (_TOLERANCE * (_LENIENCE if hairlines else 1)) ** 2
        typical, apart = common, spread = _commonest(values, core)
        if (spread < limit).mean() < _FLAT_SHARE:
            typical, apart = _typical(values, ndimage.label(inside)[0][selected] - 1, core)
            if (apart < limit).mean() < _FLAT_SHARE:
                return None
        lit = grainy and _is_lit(values - values[:, common], own, labels.shape)
        limit = (_TOLERANCE * _LENIENCE) ** 2 if lit else limit
        if (spread < limit).mean() >= _FLAT_SHARE:  # all of the region's shapes have one colour
            typical, apart = common, spread
            if core.mean() < _THIN and not inside.all():  # its mean is tinted by its neighbours
                others = colours.reshape(len(colours), -1).take(_probes(~inside), 1)
                step = len(own) // _PROBES**2 + 1
                contrast = ((values[:, ::step] - others.mean(1, keepdims=True)) ** 2).sum(0)
                typical = step * np.argsort(contrast, kind="stable")[[int(_PURE * len(contrast))]]
        if lit or not grainy:
            sources[selected] = np.where(core & (apart >= limit), own, own[typical])
    return sources


def _rough(colours: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Whether some pixels differ from the next ones, down and across."""
    (rows, cols), (y, x) = colours.shape[1:], np.divmod(places, colours.shape[2])
    after = (np.minimum(y + 1, rows - 1), x), (y, np.minimum(x + 1, cols - 1))
    steps = (colours[:, v, u] - colours[:, y, x] for v, u in after)
    return np.add(*((each**2).sum(0) for each in steps)) > _GRAIN**2


def _is_lit(deviations: np.ndarray, places: np.ndarray, extent: tuple[int, ...]) -> bool:
    """Whether a region's colour varies more from part to part than its grain can hide."""
    y, x = np.divmod(places, extent[1])
    parts = y * _PARTS // extent[0] * _PARTS + x * _PARTS // extent[1]
    sums = np.array([np.bincount(parts, plane) for plane in deviations])
    between = (sums**2 / np.maximum(np.bincount(parts), 1)).sum()
    return bool(between > _LIT_SHARE * (deviations**2).sum(dtype=float))


def _commonest(values: np.ndarray, core: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `_typical` for one group, whose typical value is given once."""
    counted = _probes(core) if core.any() else _probes(~core)
    mean = values.take(counted, 1).mean(1, dtype=float, keepdims=True).astype(values.dtype)
    apart = in_bands(lambda part: ((part[..., 0] - mean) ** 2).sum(0), values[..., None])
    return np.array([apart.argmin()]), apart


def _typical(
    values: np.ndarray, groups: np.ndarray, core: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each value, the one nearest its group's mean, and its own squared distance from that."""
    weights = np.where(core, 1.0, 1e-6)  # edge pixels count only in a shape that has no others
    totals = np.maximum(tally(groups, weights), 1e-6)
    means = np.array([tally(groups, plane * weights) for plane in values]) / totals
    apart = np.empty(len(groups))
    for part in (slice(n, n + CACHED) for n in range(0, len(groups), CACHED)):
        apart[part] = ((values[:, part] - means.take(groups[part], 1)) ** 2).sum(0)
    least = np.full(len(totals), np.inf)
    np.minimum.at(least, groups, apart)
    best = np.flatnonzero(apart == least[groups])
    chosen = np.zeros(len(totals), int)
    np.maximum.at(chosen, groups[best], best)
    return chosen[groups], apart


def is_plain(colours: np.ndarray, usable: np.ndarray) -> bool:
    """Whether a drawing lies on plain areas, as no photograph does."""
    still = (abs(np.diff(colours, axis=2)).max(0) < _STILL) & usable[:, 1:]
    still = still[1:] & (abs(np.diff(colours[..., 1:], axis=1)).max(0) < _STILL)
    return bool(still.sum() > _PLAIN_SHARE * usable.sum())


def is_bare(
    colours: np.ndarray, usable: np.ndarray, distances: Sequence[np.ndarray], paper: int
) -> bool:
    """Whether what lies well clear of some layers' shapes is of the paper's colour."""
    clear = usable & (np.min(distances, axis=0) > _CLEAR)
    flat = colours.reshape(len(colours), -1)
    apart = ((flat.take(_probes(clear), 1) - flat[:, [paper]]) ** 2).sum(0)
    return bool(np.count_nonzero(apart > _ON_PAPER**2) <= _FIGURED * len(apart))


def _probes(usable: np.ndarray) -> np.ndarray:
    step = np.count_nonzero(usable) // _PROBES**2 | 1  # odd, to miss no column of a tile
    places = step * np.flatnonzero(usable.ravel()[::step])
    return places if 4 * len(places) > _PROBES**2 else np.flatnonzero(usable)[::step]


def has_one_ink(colours: np.ndarray, usable: np.ndarray, *paper_and_ink: int) -> bool:
    """Whether every colour lies between that of plain paper and one other."""
    flat = colours.reshape(len(colours), -1)
    values = flat.take(_probes(usable), 1).astype(float)
    paper, ink = (flat[:, [each]].astype(float) for each in paper_and_ink)
    inked, ink = ((values - paper) ** 2).sum(0) > _ON_PAPER**2, ink - paper
    if inked.mean() > 1 - _LEAST_PAPER or not inked.any():
        return False
    shares = ((values - paper) * ink).sum(0) / (ink**2).sum()
    astray = ((values - paper - shares.clip(-_HALO) * ink) ** 2).sum(0) > _TOLERANCE**2
    return bool(astray.mean() <= _ASTRAY)


def paper_and_ink(colours: np.ndarray, usable: np.ndarray) -> tuple[int, int]:
    """The flat indices of a pixel of the commonest tone, and of one that is fully inked."""
    places = _probes(usable)
    values = colours.reshape(len(colours), -1).take(places, 1).astype(float)
    tones = (values.sum(0) * (_TONES / len(values))).astype(int)
    common = np.flatnonzero(tones == np.bincount(tones).argmax())
    paper = common[abs(values[:, common].T - np.median(values[:, common], axis=1)).sum(1).argmin()]
    apart = ((values - values[:, [paper]]) ** 2).sum(0)
    inked = np.argsort(apart, kind="stable")[-max((apart > _ON_PAPER**2).sum(), 1) :]
    return int(places[paper]), int(places[inked[int(_FULL_INK * len(inked))]])
