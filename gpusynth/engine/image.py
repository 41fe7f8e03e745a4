"""Moved."""

from gpusynth.ops.image import Image

__all__ = ["Image"]
