"""A city as one web page, which draws its walls from the cut table with the viewer's shaders."""

from __future__ import annotations

import base64
import html
import json
import re
import zlib
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from gpusynth.device.sources import shader_source
from gpusynth.files.cut_table import CutTable
from gpusynth.files.images import encode_png
from gpusynth.methods.city import scenery
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.buildings import Building, first_facades
from gpusynth.methods.city.export.textures import table_textures
from gpusynth.methods.city.ground import Ground
from gpusynth.methods.city.outlook import Outlook
from gpusynth.methods.city.shapes import joined

_SHADERS = "wall.vert wall.frag solid.vert solid.frag depth.frag quad.vert sky.frag"


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _floats(values: np.ndarray) -> str:
    return _text(zlib.compress(values.astype("<f4").tobytes()))


def encode_page(table: CutTable, buildings: Sequence[Building], ground: Ground, name: str) -> bytes:
    """The file. It asks for nothing outside itself."""
    firsts, outlook = first_facades(buildings), Outlook.of(buildings, ground)
    walls: list[list[np.ndarray]] = [[] for _ in table.sources]
    for building, first in zip(buildings, firsts, strict=False):
        walls[building.source].append(wall_mesh(building, first))
    props = scenery.trees(ground.trees), scenery.cars(ground.cars)
    city = {
        "shaders": {each: shader_source(each) for each in _SHADERS.split()},
        # Raw, as a browser may change the values of a picture that it decodes.
        "table": {
            uniform: {"side": len(pixels), "data": _text(zlib.compress(pixels.tobytes()))}
            for uniform, pixels in table_textures(table).items()
        },
        "walls": [
            {"source": _text(encode_png(pixels)), "vertices": _floats(joined(own))}
            for pixels, own in zip(table.sources, walls, strict=True)
            if own
        ],
        "solids": [
            {"vertices": _floats(joined(map(roof_mesh, buildings)))},
            *({"vertices": _floats(mesh), "instances": _floats(places)} for mesh, places in props),
        ],
        "ground": {"vertices": _floats(scenery.ground_mesh(ground, outlook.horizon))},
        "centre": outlook.centre.tolist(),
        "extent": outlook.extent,
        "skyline": outlook.skyline,
        "views": [np.ravel(outlook.view(view)).tolist() for view in ("aerial", "street", "top")],
    }
    folder = files(__package__)
    parts = {
        "TITLE": html.escape(name),
        "CITY": json.dumps(city).replace("<", "\\u003c"),
        "SCRIPT": "".join((folder / f"{n}.js").read_text("utf-8") for n in ("drawing", "flying")),
    }
    template = (folder / "page.html").read_text("utf-8")
    return re.sub("@([A-Z]+)@", lambda match: parts[match[1]], template).encode(errors="replace")
