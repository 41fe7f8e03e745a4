"""Architectural textures by shortest paths over parallel cuts (Lefebvre, Hornus, Lasram 2010)."""

from gpusynth.methods.facade.elevation import read_elevation, thumbnail
from gpusynth.methods.facade.function import facade
from gpusynth.methods.facade.kernels.assembly import decode
from gpusynth.methods.facade.result import Facade
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall, fit_walls

__all__ = [
    "Facade",
    "Synthesizer",
    "Wall",
    "decode",
    "facade",
    "fit_walls",
    "read_elevation",
    "thumbnail",
]
