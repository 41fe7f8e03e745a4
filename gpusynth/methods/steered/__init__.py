"""Inhomogeneous and directional textures (Zhou et al. 2017)."""

from gpusynth.methods.steered.steering import steer

__all__ = ["steer"]
