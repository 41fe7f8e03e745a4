"""Example-based texture synthesis.

The names here and in ``gpusynth.ops`` are the public interface; every other module is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from gpusynth.errors import DeviceError, Error, InputError, SynthesisWarning

if TYPE_CHECKING:
    from gpusynth import ops
    from gpusynth.geometry.city import City
    from gpusynth.geometry.texturing import mesh
    from gpusynth.jobs import batch
    from gpusynth.methods.analyze import analyze
    from gpusynth.methods.facade import facade
    from gpusynth.methods.flow import flow
    from gpusynth.methods.inpaint import inpaint
    from gpusynth.methods.layered import layers, terrain
    from gpusynth.methods.pattern import pattern
    from gpusynth.methods.result import Result
    from gpusynth.methods.steered import dominant, steer, weather
    from gpusynth.methods.texture import texture
    from gpusynth.methods.tile import tile

__all__ = [
    "City", "DeviceError", "Error", "InputError", "Result", "SynthesisWarning", "analyze", "batch",
    "dominant", "facade", "flow", "inpaint", "layers", "mesh", "ops", "pattern", "steer", "terrain",
    "texture", "tile", "weather",
]  # fmt: skip
__version__ = "0.1.0"

# Loaded on first use, so that importing gpusynth costs nothing.
_HOMES = {
    "texture": "methods.texture",
    "inpaint": "methods.inpaint",
    "tile": "methods.tile",
    "Result": "methods.result",
    "analyze": "methods.analyze",
    "steer": "methods.steered",
    "dominant": "methods.steered",
    "weather": "methods.steered",
    "mesh": "geometry.texturing",
    "flow": "methods.flow",
    "layers": "methods.layered",
    "terrain": "methods.layered",
    "pattern": "methods.pattern",
    "facade": "methods.facade",
    "City": "geometry.city",
    "batch": "jobs",
}


def __getattr__(name: str) -> Any:
    if name == "ops":
        return importlib.import_module("gpusynth.ops")
    if name not in _HOMES:
        raise AttributeError(f"module 'gpusynth' has no attribute '{name}'")
    return getattr(importlib.import_module(f"gpusynth.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
