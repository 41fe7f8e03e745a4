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
    "city": "build, view, render or export a city of fitted facades",
    "studio": "paint a texture in the browser, and see it at once",
    "batch": "run many jobs, locally or on a Dask cluster",
    "demo": "run every method on the built-in samples",
    "doctor": "show the devices, and check them against each other",
}

# The arguments of the one example that ends each command's help. A test runs them.
EXAMPLES = {
    "texture": "sample:pebbles --size 1024x512 --tileable -o pebbles.png",
    "inpaint": "photo.png --hole mask.png -o mended.png",
    "tile": "sample:moss -o moss-tile.png",
    "analyze": "sample:peeling-paint -o maps",
    "steer": "sample:fur --direction vortex -o whorl.png",
    "dominant": "sample:rust -o paint.png",
    "weather": "sample:rust --frames 8 -o rusting.webp",
    "mesh": "sample:knot sample:wood --direction crest -o knot.glb",
    "flow": "sample:bricks --field vortex -o rings.png",
    "layers": "sample:peeling-paint --size 768x384 -o wall.png",
    "terrain": "sample:terrain --preview shaded.png -o land.png",
    "pattern": "sample:swirls --tileable -o swirls.svg",
    "facade": "sample:facade-brick --size 900x516 -o wide.png",
    "city": "render --view street -o street.png",
    "city build": "sample:facade-brick --buildings 30 -o town.npz",
    "city export": "town.npz -o town.glb",
    "city view": "town.npz --view street",
    "city render": "town.npz --view street -o street.png",
    "studio": "sample:rust",
    "batch": "jobs.toml --workers 2",
    "demo": "-o gpusynth-demo",
    "doctor": "--verify",
}


def load(name: str) -> ModuleType:
    """A command's module."""
    return importlib.import_module(f"{__name__}.{name}")
