"""Lines up the courses of bricks, tiles or planks all round a model's walls.

A surface has no room for the exemplar's whole lattice, but height can stand for its rows.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import SUBPIXEL
from gpusynth.imaging.pictures import resize
from gpusynth.methods.mesh.vectors import dot

_STRIPS = 8  # columns of the exemplar that are kept, to weigh its rows' pattern against the rest
_FEWEST_COURSES = 3
_LEAST_REPEAT = 0.25  # of the strips' variance, which must recur in all of them one course down
_NEARLY = 0.8  # of the best repeat; a shorter one this good is the true course


def course_height(device: Device, exemplar: Array) -> float | None:
    """The period of the exemplar's rows in pixels, if they have one."""
    rows = exemplar.shape[0]
    strips = device.download(resize(device, exemplar, (rows, _STRIPS), dtype=np.float32))
    if not np.isfinite(strips).all():  # a firefly
        return None
    strips = strips.mean(axis=2, dtype=float)
    strips -= strips.mean(axis=0)
    profile, most = strips.mean(axis=1), rows // _FEWEST_COURSES
    if most < 3 or strips.var() < 1e-12:
        return None
    repeat = np.correlate(profile, profile, "full")[rows - 1 :] / np.arange(rows, 0, -1)
    repeat = repeat[: most + 2] / strips.var()
    # A slow change of light repeats too, but has no dip before its peak.
    rise = (repeat - np.maximum(np.minimum.accumulate(repeat), 0))[1:-1]
    rise[(repeat[1:-1] < repeat[:-2]) | (repeat[1:-1] <= repeat[2:])] = 0
    if rise.max() < _LEAST_REPEAT:
        return None
    lag = 1 + int(np.argmax(rise >= _NEARLY * rise.max()))
    before, peak, after = repeat[lag - 1 : lag + 2]
    return lag + float((after - before) / (2 * (2 * peak - before - after)))


def in_courses(matches: np.ndarray, sites: np.ndarray, period: float, rows: int) -> np.ndarray:
    """Matches moved towards the exemplar's middle row, until their courses meet."""
    # Across each site's rows, which is the height on a wall and serves a flat roof as well.
    heights = dot(sites[:, :3], np.cross(sites[:, 3:6], sites[:, 6:]))
    y = matches[0, :, 0] / (1 << SUBPIXEL)
    excess = (y + heights) % period
    moved = matches.copy()
    moved[0, :, 0] = np.rint((y - excess + period * (y < rows / 2)) * (1 << SUBPIXEL))
    return moved
