"""Art patterns and layered textures, by level sets (Wu, Wang and Yu 2014)."""

from gpusynth.methods.pattern.method import pattern
from gpusynth.methods.pattern.result import Pattern

__all__ = ["Pattern", "pattern"]
