"""More of a texture, optionally guided."""

from gpusynth.methods.texture.synthesis import texture

__all__ = ["texture"]
