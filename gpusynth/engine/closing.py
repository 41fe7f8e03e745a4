"""How a regular pattern is stretched and sheared, so that it closes round a target that wraps."""

from __future__ import annotations

import itertools

import numpy as np

from gpusynth.engine.kernels.patches import Wave
from gpusynth.engine.lattice import Lattice

_LEANING = 3.0  # how much more a shear shows than a stretch of the same size
SLIP = 1.0  # pixels; a loop that is nearer than this to closing needs no stretch
MOST_STRAIN = 0.2  # a loop that needs more is closed at its seams
_PERFECT_STRAIN = 0.5  # unless any seam would break a shape
_CHOICES = np.array(list(itertools.product(range(-2, 3), repeat=2)))  # cells, round the nearest


def most_strain(lattice: Lattice) -> float:
    """By which a pattern is stretched to close a loop."""
    return _PERFECT_STRAIN if lattice.perfect else MOST_STRAIN


def closing(lattice: Lattice, period: tuple[int, int]) -> np.ndarray:
    """The step in the source for a pixel down the target, and for one across, as rows.

    Along an axis whose ``period`` is not 0, that many steps lead to a like place. Both axes
    are stretched alike if that costs little, so that circles stay round.
    """
    (down, first), (across, second) = (_steps(lattice, n, axis) for axis, n in enumerate(period))
    costs = np.add.outer(first, second) + np.subtract.outer(down[:, 0], across[:, 1]) ** 2 / 2
    i, j = np.unravel_index(costs.round(9).argmin(), costs.shape)
    return np.array([down[i], across[j]])


def _steps(lattice: Lattice, length: int, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The steps that would close a loop along one axis, as rows, and how much each shows."""
    unit = np.eye(2)[axis]
    steps = _laps(lattice, unit * length, axis) / length if length else unit[None]
    errors = (steps - unit) * np.where(unit, 1, _LEANING)
    return steps, (errors**2).sum(1) + (abs(steps - unit).max(1) > most_strain(lattice))


def _laps(lattice: Lattice, loop: np.ndarray, axis: int) -> np.ndarray:
    """The shifts near ``loop`` that leave the pattern as it is, as rows."""
    waves, frieze = lattice.waves, lattice.frieze
    if len(waves) == 2:
        return (np.round(waves @ loop) + _CHOICES) @ np.linalg.inv(waves).T
    if frieze and lattice.frieze_axis == axis:  # it is levelled, to run round the loop
        loop = round(loop[axis] / frieze[axis]) * np.array(frieze)
    if len(waves) == 1:
        cycles = waves[0] @ loop
        return loop + (round(cycles) - cycles) * waves / (waves[0] @ waves[0])
    return loop[None]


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
