"""Architectural textures by shortest paths over parallel cuts (Lefebvre, Hornus, Lasram 2010)."""

from gpusynth.methods.facade.function import facade

__all__ = ["facade"]
