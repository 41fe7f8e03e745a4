"""A drawing of hairlines as ink on paper, and mending the lines that seams have cut."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.imaging.cover import cover_hidden
from gpusynth.methods.pattern.kernels.bends import draw_bent
from gpusynth.methods.pattern.kernels.marks import draw_marks
from gpusynth.methods.pattern.kernels.tips import (
    FULL_INK,
    Origins,
    Scope,
    find_spines,
    mark_changes,
    move_tips,
)
from gpusynth.methods.pattern.windows import in_bands, over_windows

_FRONT = 0.4  # of the full ink, at a line's edge
_HALO = 0.15  # of its contrast, for what lies on the far side of the paper, as sharpening leaves it
_ROUNDS = 2  # the second finds the tips that a retreat has bared
_FURTHEST = 48  # pixels that a tip may move
_FRINGE = 2.7  # pixels past a line's edge that belong to it
_BALD = 0.7  # of the spacing of the lines; a longer retreat leaves a gap that shows
_OF_A_LINE = 0.3  # of the length that the exemplar's lines have for each end of their own
_OF_A_FORK = 0.1  # likewise for each pixel at a fork


class Lines(NamedTuple):
    """An exemplar as lines on paper."""

    ink: Array  # (rows, cols) uint8: the contrast with the paper
    spines: Array  # like it: not 0 on the middles of its lines
    scope: Scope
    sign: int  # 1 if the ink is darker than the paper, and else -1

    @property
    def seldom_end(self) -> bool:
        """Whether a tip may move further than its own fringe."""
        return self.scope.reach > self.scope.fringe

    @property
    def crowded(self) -> bool:
        """Whether they run on, but so close together that no tip has room to retreat."""
        return self.seldom_end and self.scope.retreat <= self.scope.fringe


def find_lines(
    device: Device, colours: np.ndarray, usable: np.ndarray, paper: int, ink: int, half_width: float
) -> Lines:
    """An exemplar as lines, from the flat indices of a pixel of paper and of one of full ink.

    Where its own lines often end, as in hatching, another end is no flaw and may move but little.
    Where they seldom fork, a tip goes further to join another than to end on a line.
    """
    blank, full = (colours.reshape(len(colours), -1, 1, 1)[:, each] for each in (paper, ink))
    gain = FULL_INK / max(float(np.linalg.norm(full - blank)), 1e-3)

    def contrast(part: np.ndarray) -> np.ndarray:
        steps = part - blank
        size = np.sqrt(np.einsum("cyx,cyx->yx", steps, steps)) * np.float32(gain)
        size[np.einsum("cyx,c->yx", steps, (full - blank).ravel()) < 0] *= _HALO
        return np.asarray(np.minimum(size, 255), np.uint8)

    shown = None if usable.all() else device.upload(usable.astype(np.uint8))
    plane = in_bands(contrast, colours)
    tones = cover_hidden(device, device.upload(plane[..., None]), shown).reshape(*usable.shape)
    fringe = int(half_width + _FRINGE)
    spines = find_spines(device, tones, fringe)
    on = (device.download(spines) != 0) & usable
    around = over_windows(np.add, on.view(np.uint8), 3)[on]
    length, ends, forks = (int(np.count_nonzero(n)) for n in (around < 5, around < 3, around > 3))
    reach = min(_OF_A_LINE * length / max(ends, 1), _FURTHEST)
    fork = min(_OF_A_FORK * length / max(forks, 1), reach / 2)
    retreat = min(_BALD * np.count_nonzero(usable) / max(length, 1), reach)
    mass = plane.sum(where=usable, dtype=np.int64) / max(length, 1)
    scope = Scope(*map(int, (reach, retreat, fork, fringe, mass)))
    return Lines(tones, spines, scope, 1 if full.sum() < blank.sum() else -1)


def front_of(device: Device, lines: Lines) -> Array:
    """A function that is negative on the lines."""
    return device.upload(np.float32(_FRONT * FULL_INK) - device.download(lines.ink))


def mend_lines(
    device: Device, lines: Lines, found: Correspondence, moves: Array, hem: Sequence[Array]
) -> Array:
    """The marks that leave no line of some bent patches ending blindly. They may end on a hem."""
    source, grid = lines.ink.extent, found.grid
    origins = Origins(lines.ink, source, grid, found.matches, moves)
    picture = lines.ink.reshape(*source, 1)
    bent = draw_bent(device, picture, source, grid, found.matches, moves, smooth=True)
    for marks in hem:
        draw_marks(device, picture, source, grid, marks, bent, smooth=True)
    before = bent.reshape(*bent.extent)
    ink = device.copy(before)
    drawn = move_tips(device, ink, origins, lines.spines, lines.scope, rounds=_ROUNDS)
    return mark_changes(device, before, ink, drawn, origins, lines.scope)
