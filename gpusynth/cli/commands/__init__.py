"""One module per command, imported only when it runs.

Each has ``add_arguments(parser)`` and ``run(args)``. One that also has ``demo(folder, **options)``
takes part in ``gpusynth demo``; the options are ``device``, ``threads`` and ``seed``.
"""

import importlib
from types import ModuleType

SUMMARIES = {
    "texture": "make more of a texture; with guides, texture-by-numbers and stylisation",
    "inpaint": "fill a hole from the rest of the picture",
    "tile": "make a picture wrap, changing only its border zone",
    "analyze": "find an exemplar's progression, direction and layers",
    "steer": "put a texture's variation and direction where you want them",
    "dominant": "make more of an exemplar's main material alone",
    "weather": "make a sequence in which wear grows",
    "mesh": "texture a 3D model",
    "flow": "make a texture that follows a vector field",
    "layers": "grow new nested shapes and fill them with texture",
    "terrain": "make new terrain from a height map",
    "pattern": "make more of an art pattern, with smooth closed curves",
    "facade": "resize a facade, keeping its windows and doors whole",
    "city": "build, view or render a city of fitted facades",
    "batch": "run many jobs, locally or on a Dask cluster",
    "demo": "run every method on the built-in samples",
    "doctor": "show the devices, and check them against each other",
}


def load(name: str) -> ModuleType:
    """A command's module."""
    return importlib.import_module(f"{__name__}.{name}")
