"""Continues an exemplar whose every cell is the same: there is nothing to search for or to mend."""

from __future__ import annotations

import numpy as np

from gpusynth.engine.closing import closing, most_strain
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.forms import places_in_step
from gpusynth.engine.kernels.matches import Affine, repeat_cell
from gpusynth.engine.kernels.patches import Grid, Rotations
from gpusynth.engine.study import Study
from gpusynth.imaging.pictures import crop, lightness

_PATCH, _STRIDE = 8, 4
_WINDOW = 192  # pixels a side at most, on which a period is measured again
_GRAIN = 0.005  # of the contrast
_SPAN = 0.35  # of the exemplar's side


def repeated(study: Study) -> Correspondence | None:
    """The result of a job, if its lattice is perfect and nothing else has a say."""
    device, job, lattice = study.device, study.job, study.lattice
    if not lattice.perfect or job.hole or job.usable or job.start or study.guides:
        return None
    extent, basis = job.exemplar.extent, np.linalg.inv(lattice.waves).T
    counts = np.array([[_count(each, extent)] for each in basis])
    first, second = (
        _measured(study, each) for each in np.rint((counts * basis).round(3)).astype(int)
    )
    if first is None or second is None:
        return None
    cell = np.stack([first, second])
    lattice = lattice._replace(waves=np.linalg.inv(cell / counts).T)
    steps = closing(lattice, job.period).round(9)
    strain = abs(steps - np.eye(2)).max()
    slack = np.subtract(extent, _PATCH * (1 + strain))
    if strain > most_strain(lattice) or not places_in_step(np.linalg.inv(cell).T, slack):
        return None
    frames = device.upload(steps.T.astype(np.float32).reshape(1, 1, 4)) if strain else None
    grid = Grid.over(job.shape, _PATCH, _STRIDE, 0, job.wrap)
    (yy, xy), (yx, xx) = steps.tolist()
    affine = Affine(xx, xy, job.seed * 101 % 256, yx, yy, job.seed * 37 % 256)
    matches = repeat_cell(device, grid, extent, affine, cell, whole=not frames)
    bent = Rotations(frames=frames, unasked=True) if frames else None
    return Correspondence(device, grid, matches, extent, bent, seamless=True)


def _count(period: np.ndarray, extent: tuple[int, int]) -> int:
    """How many periods, within a part of the exemplar, come nearest to whole pixels."""
    counts = np.arange(max(int(_SPAN / (abs(period) / extent).max()), 1), 0, -1)
    shifts = np.outer(counts, period)
    return int(counts[abs(shifts - shifts.round()).max(1).round(1).argmin()])


def _measured(study: Study, shift: np.ndarray) -> np.ndarray | None:
    """A period that is known from a thumbnail, by the exemplar's own pixels where it is busiest.

    None if they have a grain that does not repeat, which a layout will vary.
    """
    device, picture, (thumb, step) = study.device, study.job.exemplar, study.thumbnail()
    reach = (step + 2) // 2 * (step > 1)
    side = min(_WINDOW, int((picture.extent - abs(shift)).min()))
    low, high = np.maximum(-shift, 0), np.subtract(picture.extent, side) - np.maximum(shift, 0)
    if side < 2 * (reach + step):
        return None
    grey = thumb[..., :3].sum(2, dtype=int)
    corners = abs(np.diff(np.diff(grey, axis=0), axis=1))
    first, last = ((each + side // 2) // step for each in (low, high))
    part = corners[first[0] : last[0] + 1, first[1] : last[1] + 1]
    corner = (np.unravel_index(part.argmax(), part.shape) + first + 1) * step - side // 2
    corner = corner.clip(low, high)
    own, other = (
        device.download(lightness(device, crop(device, picture, (int(y), int(x)), (side, side))))
        for y, x in (corner, corner + shift)
    )
    views = np.lib.stride_tricks.sliding_window_view(other[..., 0], (side - 2 * reach,) * 2)
    inner = own[reach : side - reach, reach : side - reach, 0].astype(float)
    errors = np.array([[((each - inner) ** 2).sum() for each in row] for row in views])
    moves = np.indices(errors.shape).reshape(2, -1).T - reach
    # A straight line fits anywhere along itself.
    costs = (errors.ravel() / (errors.mean() + 1e-30)).round(3) + 0.002 * abs(moves).sum(1)
    best = moves[costs.argmin()]
    grain = np.median(abs(views[tuple(best + reach)] - inner))
    return None if grain > _GRAIN * np.ptp(inner) else shift + best
