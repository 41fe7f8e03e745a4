"""How large patches are, how many levels there are, and how much work each level gets.

The tables were chosen on the benchmark's photographs: by score, by time and by eye.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from gpusynth.errors import InputError
from gpusynth.records import record

QUALITIES = ("draft", "normal", "best")
_DEEPEST = 6  # a patch of this level spans 512 pixels
_EXEMPLAR_PATCHES = 3  # across the exemplar at the coarsest level; with fewer, its middle repeats
SPRITE = 24  # pixels; a smaller exemplar has too few 8x8 patches to choose from


class Effort(NamedTuple):
    """The work at one level."""

    stride: int
    rounds: int  # of voting and searching
    passes: int  # of PatchMatch in each round
    samples: tuple[int, int]  # random candidates of a pass: global, and local to the best so far
    uniformity: float  # the price of an evenly used patch; see engine.kernels.usage
    radius: int = 3  # of the local samples, in steps
    lead: int = 0  # first rounds in which the guides outweigh the colour


@record
class Schedule:
    """The work at each level."""

    rows: tuple[Effort, ...]  # from the finest level up; the last is for the coarsest, wherever
    adjust: Callable[[int, Effort], Effort] | None = None  # has the last word on each level

    def adjusted(self, adjust: Callable[[int, Effort], Effort]) -> Schedule:
        """This schedule, with a function of each level's number and its effort."""
        return Schedule(self.rows, adjust)

    def efforts(self, coarsest: int, patch: int, quality: str) -> list[Effort]:
        """Each level's work, finest first."""
        rows = self.rows
        plan = [rows[min(level, len(rows) - 2)] for level in range(coarsest)] + [rows[-1]]
        plan = [_at_quality(e, quality, level < min(coarsest, 2)) for level, e in enumerate(plan)]
        if patch < 8:
            plan = [effort._replace(stride=1) for effort in plan]
        return [self.adjust(*each) for each in enumerate(plan)] if self.adjust else plan


def _at_quality(effort: Effort, quality: str, fine: bool) -> Effort:
    rounds, lead = effort.rounds, effort.lead
    if quality == "draft":
        stride = 4 if fine else 2
        return effort._replace(stride=stride, rounds=(rounds + 1) // 2, passes=1, lead=lead // 2)
    if quality == "best":
        return effort._replace(stride=2, rounds=2 * rounds, passes=2, lead=2 * lead)
    return effort


FREE = Schedule(
    (
        Effort(stride=4, rounds=2, passes=1, samples=(0, 2), uniformity=0.0),
        Effort(stride=2, rounds=3, passes=1, samples=(1, 2), uniformity=0.08),
        Effort(stride=2, rounds=6, passes=1, samples=(3, 2), uniformity=0.15),
        Effort(stride=2, rounds=8, passes=2, samples=(4, 2), uniformity=0.2),
        Effort(stride=2, rounds=14, passes=2, samples=(6, 2), uniformity=0.25),
    )
)
COHERENT = Schedule(  # more rounds, in which seams slide
    (
        Effort(stride=4, rounds=2, passes=1, samples=(0, 2), uniformity=0.0),
        Effort(stride=2, rounds=4, passes=1, samples=(1, 2), uniformity=0.08),
        Effort(stride=2, rounds=8, passes=1, samples=(3, 2), uniformity=0.15),
        Effort(stride=2, rounds=10, passes=2, samples=(4, 2), uniformity=0.2),
        Effort(stride=2, rounds=16, passes=2, samples=(6, 2), uniformity=0.25),
    )
)
SETTLING = Schedule(  # after a layout, only its seams are left to mend
    (
        Effort(stride=4, rounds=1, passes=1, samples=(0, 3), uniformity=0.0),
        Effort(stride=2, rounds=2, passes=1, samples=(3, 3), uniformity=0.0),
        Effort(stride=2, rounds=2, passes=1, samples=(10, 3), uniformity=0.0),
    )
)
MENDING = Schedule(
    (
        Effort(stride=4, rounds=2, passes=1, samples=(1, 2), uniformity=0.0),
        Effort(stride=2, rounds=4, passes=1, samples=(3, 2), uniformity=0.0),
        Effort(stride=2, rounds=6, passes=1, samples=(6, 2), uniformity=0.0),
    )
)
LITERAL = Schedule(  # a wide search, which the guides lead
    (
        Effort(stride=2, rounds=2, passes=1, samples=(0, 2), uniformity=0.0, radius=8, lead=1),
        Effort(stride=2, rounds=3, passes=1, samples=(2, 4), uniformity=0.02, radius=16, lead=1),
        Effort(stride=2, rounds=5, passes=2, samples=(3, 4), uniformity=0.04, radius=16, lead=2),
        Effort(stride=2, rounds=6, passes=2, samples=(4, 5), uniformity=0.04, radius=16, lead=2),
        Effort(stride=2, rounds=8, passes=2, samples=(8, 5), uniformity=0.04, radius=16, lead=3),
    )
)


def patch_side(extent: tuple[int, int], counts: list[int] | None) -> int:
    """8 pixels, or 4 for sprites and for masks with little room (``counts`` of `Room`)."""
    if counts is None:
        return 8 if min(extent) >= SPRITE else 4
    if not counts[1]:
        raise InputError(
            "no 4x4 square of the exemplar is left to copy from: "
            "make the source mask larger or the hole smaller"
        )
    return 8 if counts[2] >= max(0.3 * counts[1], (SPRITE - 8) ** 2) else 4


def coarsest_level(extent: tuple[int, int], shape: tuple[int, int], patch: int) -> int:
    """The level whose patches are as large as the exemplar and the target allow."""
    side = min(min(extent) / _EXEMPLAR_PATCHES, max(shape) / 2)
    return min(max(int(side / patch).bit_length() - 1, 0), _DEEPEST)
