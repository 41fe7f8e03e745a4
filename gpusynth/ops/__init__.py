"""Typed wrappers of the kernels. Only the three names here are public."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpusynth.ops.public import distance_transform, patchmatch, signed_distance

__all__ = ["distance_transform", "patchmatch", "signed_distance"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'gpusynth.ops' has no attribute '{name}'")
    return getattr(importlib.import_module("gpusynth.ops.public"), name)
