"""Telling a picture file's format from its content, and decoding it."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
from PIL import Image

from gpusynth.files.pillow import from_pillow


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels and colour profile of a picture file."""
    if file.read(6) == b"\x93NUMPY":
        file.seek(0)
        return np.load(file), None
    return from_pillow(Image.open(file), name)
