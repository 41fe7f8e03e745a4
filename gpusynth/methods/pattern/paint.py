"""Recognises flat colours, and frees them of lighting and of compression's noise.

Patches from the bright and the dim side of a photographed print would otherwise show as blotches.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

_TOLERANCE = 0.16  # of a pixel's colour from its shape's mean; photographed print passes
_LENIENCE = 2.5  # times the tolerance, for hairlines and for one colour under uneven light
_PAPER = 0.2  # share of a line drawing that is clear of its lines
_THIN = 0.05  # share of a region that is clear of its edges
_PURE = 0.9  # the quantile of contrast at which a thin region shows its own colour
_FLAT_SHARE = 0.9  # of a region's pixels that must be within it
_GRAIN = 0.03  # a step between neighbours that is texture, not noise
_GRAINY_SHARE = 0.25  # of a region's pixels; JPEG ringing reaches 0.2
_LIT_SHARE = 0.3  # of a region's variance; evenly lit cloth has under 0.1 between its parts
_PARTS = 4  # each way


def flatten(
    colours: np.ndarray, labels: np.ndarray, pure: np.ndarray, deep: np.ndarray
) -> np.ndarray | None:
    """For each pixel, the flat index of the one to paint it with; None if shapes are shaded.

    ``pure`` pixels are not mixtures, and ``deep`` ones are well clear of any edge.
    """
    sources = np.arange(labels.size).reshape(labels.shape)
    steps = np.zeros(labels.shape, np.float32)
    for axis in (1, 2):
        steps += (np.diff(colours, axis=axis, append=colours.take([-1], axis)) ** 2).sum(0)
    for region in np.unique(labels[pure]):
        inside = labels == region
        selected = inside & (pure | deep)
        values, core = colours[:, selected], deep[selected]
        own = sources[selected]
        grainy = (steps[selected][core] > _GRAIN**2).sum() > _GRAINY_SHARE * core.sum()
        typical, apart = _typical(values, ndimage.label(inside)[0][selected] - 1, core)
        # A hairline on plain paper covers its pixels unevenly, which spreads its colour.
        hairlines = not core.any() and deep.mean() > _PAPER
        limit = (_TOLERANCE * (_LENIENCE if hairlines else 1)) ** 2
        if (apart < limit).mean() < _FLAT_SHARE:
            return None
        common, spread = _typical(values, np.zeros(len(core), int), core)
        lit = grainy and _is_lit(values - values[:, common], own, labels.shape)
        limit = (_TOLERANCE * _LENIENCE) ** 2 if lit else limit
        if (spread < limit).mean() >= _FLAT_SHARE:  # all of the region's shapes have one colour
            typical, apart = common, spread
            if core.mean() < _THIN and not inside.all():  # its mean is tinted by its neighbours
                contrast = ((values - colours[:, ~inside].mean(1, keepdims=True)) ** 2).sum(0)
                purest = np.argsort(contrast, kind="stable")[int(_PURE * len(contrast))]
                typical = np.full_like(typical, purest)
        if lit or not grainy:
            sources[selected] = np.where(core & (apart >= limit), own, own[typical])
    return sources


def _is_lit(deviations: np.ndarray, places: np.ndarray, extent: tuple[int, ...]) -> bool:
    """Whether a region's colour varies more from part to part than its grain can hide."""
    y, x = np.divmod(places, extent[1])
    parts = y * _PARTS // extent[0] * _PARTS + x * _PARTS // extent[1]
    sums = np.array([np.bincount(parts, plane) for plane in deviations])
    between = (sums**2 / np.maximum(np.bincount(parts), 1)).sum()
    return bool(between > _LIT_SHARE * (deviations**2).sum(dtype=float))


def _typical(
    values: np.ndarray, groups: np.ndarray, core: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each value, the one nearest its group's mean, and its own squared distance from that."""
    weights = np.where(core, 1.0, 1e-6)  # edge pixels count only in a shape that has no others
    totals = np.maximum(np.bincount(groups, weights), 1e-6)
    means = np.array([np.bincount(groups, plane * weights) for plane in values]) / totals
    apart = ((values - means[:, groups]) ** 2).sum(0)
    least = np.full(len(totals), np.inf)
    np.minimum.at(least, groups, apart)
    best = np.flatnonzero(apart == least[groups])
    chosen = np.zeros(len(totals), int)
    np.maximum.at(chosen, groups[best], best)
    return chosen[groups], apart
