"""The two ends of a progression, told apart by Otsu's threshold (Zhou et al. 2017, section 5.1)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.steered.guidance import SourceGuidance
from gpusynth.ops.features import find_room
from gpusynth.ops.pictures import paste, resize, threshold
from gpusynth.ops.planes import binomial, smooth
from gpusynth.ops.wear import add_outlines

_MARGIN = 0.35  # of the way from the threshold to the segment's mean; windows nearer it are mixed
_LEAST_PATCHES = 64  # places for an 8x8 patch, under which a segment is no exemplar
_SPECK = 1.5  # pixels; anything finer is the material's own grain
_STRAYS = (0.2, 0.32, 0.45)  # of the way to the other end; a speck in a pure window goes half
_ROOM_KEPT = 0.25  # of the places for 32x32 squares; with fewer, the specks are the material
_FAINT_TINT = 0.1  # of the colour range; ends that differ by less are told apart by their grain


def otsu(values: np.ndarray) -> float:
    """The threshold that leaves the least variance within the two classes (Otsu 1979)."""
    ordered = np.sort(values.ravel()).astype(float)
    if ordered[0] == ordered[-1]:
        return float(ordered[0])
    below = np.arange(1, len(ordered))
    excess = np.cumsum(ordered - ordered.mean())[:-1]
    split = int(np.argmax(excess**2 / (below * below[::-1])))
    return float(ordered[split : split + 2].mean())


def light_end_is_larger(source: SourceGuidance) -> bool:
    values = source.windows.values
    return bool((values >= otsu(values)).mean() >= 0.5)


def outlined(device: Device, source: SourceGuidance, weight: float = 1.0) -> Array:
    """The progression plus the colour's share in it, which adds the outlines of small flakes."""
    scales, windows = source.scales, source.windows
    colours = device.download(scales.levels[-1]).astype(float)
    values = device.download(windows.picture(device, scales.levels[-1].extent))[..., 0]
    weights = colours[..., 3] / max(colours[..., 3].sum(), 1e-30)
    offsets = (values - (values * weights).sum()) * weights
    slope = (offsets[..., None] * colours[..., :3]).sum(axis=(0, 1))
    slope /= max((offsets * values).sum(), 1e-9)
    tint = weight * slope / ((slope * slope).sum() + _FAINT_TINT**2)
    return add_outlines(device, source.progression, scales.levels[0], tint.tolist())


def segment(exemplars: Exemplars, source: SourceGuidance, *, light: bool) -> Array | None:
    """The mask of one end of the progression, or None if patches would not fit in it.

    Mixed windows are left out, and so are specks of the other end, as long as room remains.
    """
    device, windows = exemplars.device, source.windows
    limit = otsu(windows.values)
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

    for margin in (_MARGIN, 0):
        level = limit + margin * (windows.grid[inside].mean(dtype=float) - limit)
        mask, room = beyond(source.progression, level, exemplars.usable)
        if room[2] >= _LEAST_PATCHES:
            break
    else:
        return None
    detail = smooth(device, outlined(device, source), binomial(_SPECK))
    means = device.download(resize(device, detail, windows.grid.shape))[..., 0].astype(float)
    own, other = means[inside].mean(), means[outside].mean()
    for stray in _STRAYS:
        pure, left = beyond(detail, own + stray * (other - own), mask)
        if left[4] >= max(_ROOM_KEPT * room[4], _LEAST_PATCHES):
            return pure
    return mask
