"""Heights with no header, as game engines exchange them: little-endian, row by row."""

from __future__ import annotations

import io
import math
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.pixels import check_shape

DTYPES = {".r16": "<u2", ".raw": "<u2", ".r32": "<f4"}


def decode(file: BinaryIO, path: Path, name: str) -> np.ndarray:
    """The heights. They are a square, unless the file's name has ``WIDTHxHEIGHT``."""
    dtype = np.dtype(DTYPES[path.suffix.lower()])
    count, spare = divmod(file.seek(0, io.SEEK_END), dtype.itemsize)
    named = ((int(h), int(w)) for w, h in re.findall(r"(\d{1,6})[xX](\d{1,6})", path.stem))
    shape = next((s for s in (*named, (math.isqrt(count),) * 2) if math.prod(s) == count), None)
    if spare or not shape:
        raise InputError(
            f"{name} is not a square of {8 * dtype.itemsize}-bit heights: "
            f"put its size in its name, as in land_1025x513{path.suffix}"
        )
    check_shape(shape, name)
    file.seek(0)
    return np.frombuffer(file.read(), dtype).reshape(shape)


def encode(file: BinaryIO, pixels: np.ndarray, profile: bytes | None) -> None:
    """Write one channel."""
    file.write(pixels.astype(pixels.dtype.newbyteorder("<")).data)


def loss(pixels: np.ndarray) -> str | None:
    """Say what a reader has to be told."""
    rows, cols = pixels.shape[:2]
    return None if rows == cols else f"the size (keep {cols}x{rows} in the file's name)"
