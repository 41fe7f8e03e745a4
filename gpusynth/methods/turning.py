"""The options ``rotate`` and ``mirror``."""

from __future__ import annotations

from gpusynth.methods.arguments import check_choice
from gpusynth.ops.patches import FULL_TURN, MIRRORED, Turns

ROTATIONS = {"none": 0, "half": 0x8000, "quarter": 0xC000, "any": 0xFFFF}  # the free bits
_JITTER = FULL_TURN // 32


def allowed_turns(rotate: str, mirror: bool) -> Turns | None:
    """What the engine may do to patches; None if it may only move them."""
    free = ROTATIONS[check_choice(rotate, "rotate", ROTATIONS)] | (MIRRORED if mirror else 0)
    return Turns(free, _JITTER if rotate == "any" else 0) if free else None
