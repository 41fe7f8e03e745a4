"""Tells whether an exemplar has courses that only line up with themselves, as a wall's may."""

from __future__ import annotations

import numpy as np

from gpusynth.imaging.separable import nearness

_ACROSS = 0.45  # the correlation of its thirds' profiles, from which a course runs right across
_REPEATING = 0.55  # and of the profile with itself further on, from which another course will do


def has_own_courses(thumb: np.ndarray) -> bool:
    """Whether its rows do. ``thumb`` is as for `find_lattice`; swap its axes for the columns."""
    rows = len(thumb) - 1
    if min(thumb.shape[:2]) < 24:
        return False
    steps = abs(np.diff(thumb[..., 1].astype(np.int32), axis=0)) * (
        thumb[1:, :, 3] & thumb[:-1, :, 3] > 0
    )
    thirds = np.stack([part.sum(1) for part in np.array_split(steps, 3, 1)])
    near = nearness(rows, rows / 16)
    thirds = thirds - thirds @ (near / near.sum(0))
    whole = thirds.sum(0)
    across = ((whole @ whole) / ((thirds**2).sum() + 1) - 1) / 2
    again = np.correlate(whole, whole, "full")[rows + rows // 16 :].max() / (whole @ whole + 1)
    return bool(round(across, 3) > _ACROSS and round(again, 3) < _REPEATING)
