"""Art patterns and layered textures, by level sets (Wu, Wang and Yu 2014)."""

from gpusynth.methods.pattern.method import pattern

__all__ = ["pattern"]
