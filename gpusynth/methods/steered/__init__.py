"""Inhomogeneous and directional textures (Zhou et al. 2017)."""

from gpusynth.methods.steered.dominance import dominant
from gpusynth.methods.steered.steering import steer
from gpusynth.methods.steered.weathering import weather

__all__ = ["dominant", "steer", "weather"]
