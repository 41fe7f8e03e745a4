"""Inhomogeneous and directional textures (Zhou et al. 2017)."""

from gpusynth.methods.steer.dominance import dominant
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.progression import Progression
from gpusynth.methods.steer.refinement import band_deviations, target_ranks
from gpusynth.methods.steer.sequence import Weathering
from gpusynth.methods.steer.steering import steer
from gpusynth.methods.steer.weathering import weather

__all__ = [
    "Progression",
    "SourceGuidance",
    "Weathering",
    "band_deviations",
    "dominant",
    "steer",
    "target_ranks",
    "weather",
]
