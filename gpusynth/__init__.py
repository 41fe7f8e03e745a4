"""Example-based texture synthesis.

The names here and in ``gpusynth.ops`` are the public interface; every other module is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from gpusynth.errors import DeviceError, Error, InputError, SynthesisWarning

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
