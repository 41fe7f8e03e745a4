"""The two ends of a progression, told apart by Otsu's threshold (Zhou et al. 2017, section 5.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.features import find_room
from gpusynth.imaging.pictures import paste, resize, threshold
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.kernels.wear import add_outlines

_MARGIN = 0.35  # of the way from the threshold to the segment's mean; windows nearer it are mixed
_LEAST_PATCHES = 64  # places for an 8x8 patch, under which a segment is no exemplar
_OUTLYING = 1.8  # interquartile ranges from the median
_COUNTING = 4.0  # how much a pixel's own colour outweighs its window
_TWO_COLOURS = 0.2  # of the colour range
_BETWEEN = 0.1  # of the distance between two materials, on either side of their threshold
_SPECK = 1.5  # pixels; anything finer is the material's own grain
_STRAYS = (0.2, 0.32, 0.45)  # of the way to the other end; a speck in a pure window goes half
_ROOM_KEPT = 0.25  # of the places for 32x32 squares; with fewer, the specks are the material
_FAINT_TINT = 0.1  # of the colour range; ends that differ by less are told apart by their grain


class Share(NamedTuple):
    """How much of an exemplar one material covers."""

    value: float
    doubt: float  # either way, since some pixels lie between the two


def otsu(values: np.ndarray) -> float:
    """The threshold that leaves the least variance within the two classes (Otsu 1979)."""
    ordered = np.sort(values.ravel()).astype(float)
    if ordered[0] == ordered[-1]:
        return float(ordered[0])
    below = np.arange(1, len(ordered))
    excess = np.cumsum(ordered - ordered.mean())[:-1]
    split = int(np.argmax(excess**2 / (below * below[::-1])))
    return float(ordered[split : split + 2].mean())


def _share_above(values: np.ndarray) -> Share:
    limit = otsu(values)
    light = values >= limit
    apart = values[light].mean() - values[~light].mean() if not light.all() else 0.0
    return Share(float(light.mean()), float((abs(values - limit) < _BETWEEN * apart).mean() / 2))


def light_share(device: Device, source: SourceGuidance) -> Share:
    """The share of the pixels that are of the light end's material.

    A window with any of a strong material counts as that, so windows would overrate it.
    """
    windows = source.windows
    if not _differ_in_colour(device, source):
        return _share_above(windows.values)
    cells = [
        min(4 * n, m) for n, m in zip(windows.grid.shape, source.progression.extent, strict=True)
    ]
    detail = device.download(
        resize(device, outlined(device, source, _COUNTING), (cells[0], cells[1]))
    )
    rows, cols = (np.arange(m) * n // m for n, m in zip(windows.grid.shape, cells, strict=True))
    return _share_above(detail[..., 0][windows.valid[rows][:, cols]])


def _limit(values: np.ndarray, light: bool) -> tuple[float, bool]:
    """Where an end stops, and whether that is only where the outliers of one material begin."""
    limit, (low, middle, high) = otsu(values), np.quantile(values, (0.25, 0.5, 0.75))
    outliers = middle + _OUTLYING * (high - low) * (-1 if light else 1)
    if (middle >= limit) == light and values.min() < outliers < values.max():
        return (float(outliers), True) if (outliers < limit) == light else (limit, False)
    return limit, False


def _colour_slope(device: Device, source: SourceGuidance) -> np.ndarray:
    """How red, green and blue change from one end of the progression to the other."""
    scales, windows = source.scales, source.windows
    colours = device.download(scales.levels[-1]).astype(float)
    values = device.download(windows.picture(device, scales.levels[-1].extent))[..., 0]
    weights = colours[..., 3] / max(colours[..., 3].sum(), 1e-30)
    offsets = (values - (values * weights).sum()) * weights
    slope = (offsets[..., None] * colours[..., :3]).sum(axis=(0, 1))
    return np.asarray(slope / max((offsets * values).sum(), 1e-9))


def _differ_in_colour(device: Device, source: SourceGuidance) -> bool:
    """Whether the two ends are far enough apart in colour to be two materials."""
    values, slope = source.windows.values, _colour_slope(device, source)
    light = values >= otsu(values)
    apart = values[light].mean() - values[~light].mean() if not light.all() else 0.0
    return bool(apart * np.sqrt((slope * slope).sum()) > _TWO_COLOURS)


def outlined(device: Device, source: SourceGuidance, weight: float = 1.0) -> Array:
    """The progression plus the colour's share in it, which adds the outlines of small flakes."""
    scales, slope = source.scales, _colour_slope(device, source)
    tint = weight * slope / ((slope * slope).sum() + _FAINT_TINT**2)
    return add_outlines(device, source.progression, scales.levels[0], tint.tolist())


def segment(exemplars: Exemplars, source: SourceGuidance, *, light: bool) -> Array | None:
    """The mask of one end of the progression, or None if patches would not fit in it.

    Mixed windows are left out, and so are specks of the other end, as long as room remains.
    """
    device, windows = exemplars.device, source.windows
    limit, stains = otsu(windows.values), False
    if not _differ_in_colour(device, source):
        limit, stains = _limit(windows.values, light)
    inside = windows.valid & ((windows.grid >= limit) == light)
    outside = windows.valid & ~inside
    if not (inside.any() and outside.any()):
        return None

    def beyond(plane: Array, level: float, within: Array | None) -> tuple[Array, list[int]]:
        chosen = threshold(device, plane, 0, level, under=not light).reshape(*plane.shape)
        mask = device.zeros(plane.shape, np.uint8)
        paste(device, chosen, mask, selected=within)
        mask = mask.reshape(*plane.extent)
        return mask, find_room(device, mask, 16).counts

    for margin in (0,) if stains else (_MARGIN, 0):
        level = limit + margin * (windows.grid[inside].mean(dtype=float) - limit)
        mask, room = beyond(source.progression, level, exemplars.usable)
        if room[2] >= _LEAST_PATCHES:
            break
    else:
        return None
    if stains or source.lattice.sure:  # what looks like a speck is the material's own pattern
        return mask
    detail = smooth(device, outlined(device, source), binomial(_SPECK))
    means = device.download(resize(device, detail, windows.grid.shape))[..., 0].astype(float)
    own, other = means[inside].mean(), means[outside].mean()
    for stray in _STRAYS:
        pure, left = beyond(detail, own + stray * (other - own), mask)
        if left[4] >= max(_ROOM_KEPT * room[4], _LEAST_PATCHES):
            return pure
    return mask
