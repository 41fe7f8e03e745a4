"""How a regular pattern is stretched and sheared, so that it closes round a target that wraps."""

from __future__ import annotations

import itertools

import numpy as np

from gpusynth.engine.kernels.patches import Wave
from gpusynth.engine.lattice import Lattice

_LEANING = 3.0  # how much more a shear shows than a stretch of the same size
_MOST_TILT = 0.15  # the slope up to which a frieze is levelled to run round a loop
_CHOICES = np.array(list(itertools.product(range(-2, 3), repeat=2)))  # cells, round the nearest


def closing(lattice: Lattice, period: tuple[int, int]) -> np.ndarray:
    """The step in the source for a pixel down the target, and for one across, as rows.

    Along an axis whose ``period`` is not 0, that many steps lead to a like place.
    """
    steps = np.eye(2)
    for axis, length in enumerate(period):
        if length:
            steps[axis] = _lap(lattice, steps[axis] * length, axis) / length
    return steps


def _lap(lattice: Lattice, loop: np.ndarray, axis: int) -> np.ndarray:
    """The shift that is most like ``loop`` among those that leave the pattern as it is."""
    waves, frieze = lattice.waves, lattice.frieze
    if len(waves) == 2:
        laps = (np.round(waves @ loop) + _CHOICES) @ np.linalg.inv(waves).T
        errors = (laps - loop) * np.where(loop, 1, _LEANING)
        return laps[(errors**2).sum(1).round(3).argmin()]
    if len(waves) == 1:
        cycles = waves[0] @ loop
        return loop + (round(cycles) - cycles) * waves[0] / (waves[0] @ waves[0])
    if frieze and abs(frieze[1 - axis]) < _MOST_TILT * abs(frieze[axis]):
        return round(loop[axis] / frieze[axis]) * np.array(frieze)
    return loop


def constraints(
    lattice: Lattice, period: tuple[int, int], corner: tuple[int, int]
) -> tuple[Wave, Wave]:
    """The kernels' form of a lattice, for a target whose origin matches a source's ``corner``."""
    waves = lattice.waves
    if not len(waves):
        return Wave(), Wave()
    steps, targets = np.linalg.pinv(waves).T, waves @ closing(lattice, period).T
    found = [
        Wave(*np.round([*wave, *step, *target, wave @ corner], 7))
        for wave, step, target in zip(waves, steps, targets, strict=True)
    ]
    first, second, *_ = *found, Wave()
    return first, second
