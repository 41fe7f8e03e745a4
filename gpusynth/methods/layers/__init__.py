"""Layered shape synthesis (Rosenberger, Cohen-Or and Lischinski 2009)."""

from gpusynth.methods.layers.decomposition import count_layers, decompose
from gpusynth.methods.layers.inpainting import layer_guide
from gpusynth.methods.layers.kernels.materials import MAX_LAYERS, UNKNOWN
from gpusynth.methods.layers.landscapes import TerrainResult, terrain
from gpusynth.methods.layers.patterns import lie_on_pattern
from gpusynth.methods.layers.surfaces import LayeredResult, layers

__all__ = [
    "MAX_LAYERS",
    "UNKNOWN",
    "LayeredResult",
    "TerrainResult",
    "count_layers",
    "decompose",
    "layer_guide",
    "layers",
    "lie_on_pattern",
    "terrain",
]
