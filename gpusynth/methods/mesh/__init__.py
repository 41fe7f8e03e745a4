"""Texture for 3D models (Zhou et al. 2017, section 5.1)."""

from gpusynth.methods.mesh.result import MeshResult
from gpusynth.methods.mesh.texturing import mesh

__all__ = ["MeshResult", "mesh"]
