"""Results as PNG files for the page."""

from __future__ import annotations

import io
import re

import numpy as np
from PIL import Image

import gpusynth as gs

_SIDE = 1024  # of a photograph or a relief, at most
_HEIGHTS = re.compile(r"disp|height|bump|depth|^h$", re.IGNORECASE)


def _png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def picture(result: gs.Result) -> bytes:
    """The picture in sRGB, as a notebook shows it."""
    return result._repr_png_()


def photograph(loaded: gs.Prepared) -> bytes:
    """A source, small enough to show."""
    with Image.open(io.BytesIO(loaded._repr_png_())) as image:
        image.thumbnail((_SIDE, _SIDE))
        return _png(image)


def relief(result: gs.Result) -> bytes:
    """Heights from 0 to 1, in red and green as 16 bits: a height map's, or else the brightness."""
    maps = (pixels for name, pixels in result.maps.items() if _HEIGHTS.search(name))
    heights = np.atleast_3d(np.asarray(next(maps, result.image)))[..., :3].mean(2, dtype=float)
    step = -(-max(heights.shape) // _SIDE)
    heights = heights[::step, ::step]
    levels = np.rint(65535 * (heights - heights.min()) / (np.ptp(heights) or 1)).astype(np.uint16)
    return _png(
        Image.fromarray(np.dstack([levels >> 8, levels & 255, 0 * levels]).astype(np.uint8))
    )
