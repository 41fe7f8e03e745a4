"""Filling holes, and making a picture wrap."""

from gpusynth.methods.inpaint.holes import inpaint
from gpusynth.methods.inpaint.tiling import tile

__all__ = ["inpaint", "tile"]
