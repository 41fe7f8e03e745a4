"""Cities whose walls are drawn from cut tables (Lefebvre, Hornus, Lasram 2010)."""

from gpusynth.methods.city.city import City

__all__ = ["City"]
