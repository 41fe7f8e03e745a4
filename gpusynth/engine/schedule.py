"""How large patches are, how many levels there are, and how much work each level gets."""

from __future__ import annotations

from typing import NamedTuple

from gpusynth.errors import InputError

QUALITIES = ("draft", "normal", "best")
T = dict(
    frac=3.0,
    rounds=(2, 3, 5, 8, 10),
    strides=(4, 4, 2, 2, 2),
    anywhere=(0, 1, 2, 3, 4),
    nearby=(2, 3, 3, 4, 4),
    passes=(1, 1, 1, 2, 2),
    even=(0, 0.15, 0.15, 0.15, 0.15),
    most=4.0,
    block=12,
    excess=2.0,
    gain=1.5,
    blend=0.3,
    settled=0,
)


class Effort(NamedTuple):
    """The work at one level."""

    stride: int
    rounds: int  # of voting and searching
    passes: int  # of PatchMatch in each round
    anywhere: int
    nearby: int
    evenness: float


def patch_side(extent: tuple[int, int], counts: list[int] | None) -> int:
    """8 pixels, or 4 for sprites and for masks with little room."""
    if counts is None:
        return 8 if min(extent) >= 24 else 4
    if not counts[1]:
        raise InputError("no 4x4 square of the exemplar is usable: select more of it")
    return 8 if counts[2] >= max(0.3 * counts[1], 256) else 4


def coarsest_level(extent: tuple[int, int], shape: tuple[int, int], patch: int) -> int:
    side = min(min(extent) / T["frac"], max(shape) / 2)
    return min(max(int(side / patch).bit_length() - 1, 0), 6)


def efforts(coarsest: int, patch: int, quality: str) -> list[Effort]:
    plan = []
    for level in range(coarsest + 1):
        k = 4 if level == coarsest else min(level, 3)
        plan.append(
            Effort(
                T["strides"][k] if patch == 8 else 1,
                T["rounds"][k],
                T["passes"][k],
                T["anywhere"][k],
                T["nearby"][k],
                T["even"][k],
            )
        )
    return plan


T.update(
    snap=4,
    radius=3,
    margin=15,
    gain=2.5,
    block=15,
    strides=(4, 2, 2, 2, 2),
    rounds=(2, 3, 6, 10, 16),
    anywhere=(0, 0, 2, 4, 6),
    nearby=(2, 2, 2, 2, 2),
    passes=(1, 1, 1, 2, 2),
    even=(0, 0, 0.02, 0.05, 0.08),
)
T.update(
    block=0.42,
    blockmax=16,
    largest=0.33,
    rigid=2,
    even=(0, 0.03, 0.05, 0.08, 0.12),
    anywhere=(0, 1, 3, 4, 6),
    margin=10,
)
T.update(even=(0, 0.08, 0.12, 0.15, 0.2))
T.update(even=(0, 0.08, 0.15, 0.2, 0.25), excess=1.3, margin=20, largest=0.35)
