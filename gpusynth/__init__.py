"""Example-based texture synthesis.

The names here and in ``ops``, ``samples`` and ``typing`` are public; every other module is private.
The examples in docstrings follow ``import gpusynth as gs`` and ``import numpy as np``.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from gpusynth.errors import DeviceError, Error, InputError, SynthesisWarning

if TYPE_CHECKING:
    from gpusynth import ops, samples, typing
    from gpusynth.device.select import free_memory
    from gpusynth.files.cut_table import CutTable
    from gpusynth.inputs.prepare import prepare
    from gpusynth.inputs.prepared import Prepared
    from gpusynth.jobs import Outcome, Report, batch
    from gpusynth.methods.analyze import Analysis, analyze
    from gpusynth.methods.city import City
    from gpusynth.methods.facade import Facade, facade
    from gpusynth.methods.flow import Flow, flow
    from gpusynth.methods.inpaint import inpaint, tile
    from gpusynth.methods.layers import LayeredResult, TerrainResult, layers, terrain
    from gpusynth.methods.mesh import MeshResult, mesh
    from gpusynth.methods.pattern import Pattern, pattern
    from gpusynth.methods.steer import Weathering, dominant, steer, weather
    from gpusynth.methods.texture import texture
    from gpusynth.result import Result

__all__ = [
    "Analysis",
    "City",
    "CutTable",
    "DeviceError",
    "Error",
    "Facade",
    "Flow",
    "InputError",
    "LayeredResult",
    "MeshResult",
    "Outcome",
    "Pattern",
    "Prepared",
    "Report",
    "Result",
    "SynthesisWarning",
    "TerrainResult",
    "Weathering",
    "analyze",
    "batch",
    "dominant",
    "facade",
    "flow",
    "free_memory",
    "inpaint",
    "layers",
    "mesh",
    "ops",
    "pattern",
    "prepare",
    "samples",
    "steer",
    "terrain",
    "texture",
    "tile",
    "typing",
    "weather",
]
__version__ = "0.1.0"

# Loaded on first use, so that importing gpusynth costs nothing.
_HOMES = {
    "texture": "methods.texture",
    "inpaint": "methods.inpaint",
    "tile": "methods.inpaint",
    "Result": "result",
    "prepare": "inputs.prepare",
    "Prepared": "inputs.prepared",
    "analyze": "methods.analyze",
    "steer": "methods.steer",
    "dominant": "methods.steer",
    "weather": "methods.steer",
    "mesh": "methods.mesh",
    "flow": "methods.flow",
    "layers": "methods.layers",
    "terrain": "methods.layers",
    "pattern": "methods.pattern",
    "facade": "methods.facade",
    "City": "methods.city",
    "batch": "jobs",
    "free_memory": "device.select",
    "Analysis": "methods.analyze",
    "Facade": "methods.facade",
    "LayeredResult": "methods.layers",
    "TerrainResult": "methods.layers",
    "MeshResult": "methods.mesh",
    "Pattern": "methods.pattern",
    "Weathering": "methods.steer",
    "Flow": "methods.flow",
    "Outcome": "jobs",
    "Report": "jobs",
    "CutTable": "files.cut_table",
}


def __getattr__(name: str) -> Any:
    if name in ("ops", "samples", "typing"):
        return importlib.import_module(f"gpusynth.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'gpusynth' has no attribute '{name}'")
    return getattr(importlib.import_module(f"gpusynth.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
