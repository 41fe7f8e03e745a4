"""The options ``rotate`` and ``mirror``."""

from __future__ import annotations

from gpusynth.engine.kernels.patches import FULL_TURN, MIRRORED, Rotations
from gpusynth.inputs.arguments import check_choice

ROTATIONS = {"none": 0, "half": 0x8000, "quarter": 0xC000, "any": 0xFFFF}  # the free bits
_JITTER = FULL_TURN // 32


def allowed_rotations(rotate: str, mirror: bool) -> Rotations | None:
    """What the engine may do to patches; None if it may only move them."""
    free = ROTATIONS[check_choice(rotate, "rotate", ROTATIONS)] | (MIRRORED if mirror else 0)
    return Rotations(free, _JITTER if rotate == "any" else 0) if free else None
