"""A cut table as ordinary 2D textures (section 6 of the paper). docs/shader.md has the layout."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpusynth.device.sources import resource_folder
from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable
from gpusynth.files.folders import output_folder
from gpusynth.files.images import encode_png
from gpusynth.files.inputs import PathLike
from gpusynth.files.output import atomic_output, check_output

VERSION = 1
DECODERS = ("cut_table.glsl", "cut_table.hlsl")
_MOST = (1 << 24) - (1 << 17)  # a texel holds 24 bits; numbers from here on are negative


def _square(texels: np.ndarray) -> np.ndarray:
    """Row after row, in a square whose side is a power of two, which no engine resizes."""
    side = 1 << max(math.ceil(math.log2(len(texels) or 1) / 2), 2)
    padded = np.zeros((side * side, texels.shape[1]), np.uint8)
    padded[: len(texels)] = texels
    return padded.reshape(side, side, -1)


def _numbers(values: np.ndarray) -> np.ndarray:
    return _square(values.astype("<i4").reshape(-1, 1).view(np.uint8)[:, :3])


def table_textures(table: CutTable) -> dict[str, np.ndarray]:
    """The three arrays as uint8 pictures, by the names of the decoder's uniforms."""
    if max(table.facades.size, table.strips.size, len(table.cuts)) >= _MOST:
        raise InputError(
            f"the cut table is too large for 2D textures, which hold {_MOST:,} entries: "
            "export fewer buildings, or a .glb"
        )
    return {
        "cutFacades": _numbers(table.facades),
        "cutStrips": _numbers(table.strips),
        "cutOffsets": _square(table.cuts[:, None]),
    }


def write_textures(path: PathLike, table: CutTable, inputs: Sequence[Path]) -> None:
    """Fill a folder with the textures, the sources, both decoders and a list: all or none."""
    folder = check_output(path, inputs, directory=True)
    pictures = table_textures(table) | {f"source_{n}": p for n, p in enumerate(table.sources)}
    listing = {
        "version": VERSION,
        "sources": [f"source_{n}.png" for n in range(len(table.sources))],
        "facades": [
            {"source": source, "width": cols, "height": rows}
            for source, rows, cols in table.facades[:, :3].tolist()
        ],
    }
    files = {f"{name}.png": encode_png(pixels) for name, pixels in pictures.items()}
    files |= {name: (resource_folder("shaders") / name).read_bytes() for name in DECODERS}
    files["cut_table.json"] = json.dumps(listing).encode()
    with output_folder(folder):
        for name, data in files.items():
            with atomic_output(check_output(folder / name, inputs)) as file:
                file.write(data)
