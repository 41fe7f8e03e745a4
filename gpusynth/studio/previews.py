"""Pictures as the page takes them: 8-bit RGBA, not compressed, since loopback is quicker."""

from __future__ import annotations

import io
import re
from typing import Any

import numpy as np
from PIL import Image

import gpusynth as gs

_SIDE = 1024  # of a photograph or a relief, at most
_THUMBNAIL = 160
_HEIGHTS = re.compile(r"disp|height|bump|depth|^h$", re.IGNORECASE)
_ROUGHNESS = re.compile(r"^(orm|arm)\b|^(orm|arm)_|rough|^r$", re.IGNORECASE)  # in green, if packed
_USUAL_ROUGHNESS = 0.7
_LAND = np.array([(62, 98, 72), (126, 144, 88), (186, 164, 116), (176, 156, 142), (250, 250, 250)])


def in_srgb(shown: gs.Result | gs.Prepared) -> Image.Image:
    """The picture as a notebook shows it."""
    return Image.open(io.BytesIO(shown._repr_png_())).convert("RGBA")


def as_it_is(pixels: Any) -> Image.Image:
    """The numbers themselves, at 8 bits; floats that reach past 0 to 1 are scaled into that."""
    pixels = np.atleast_3d(_on_host(pixels))
    pixels = pixels[..., :3] if pixels.shape[2] > 4 else pixels
    if pixels.dtype != np.uint8:
        white = 65535 if pixels.dtype == np.uint16 else 1
        low, high = min(float(pixels.min()), 0), max(float(pixels.max()), white)
        pixels = np.rint((pixels.astype(float) - low) * (255 / (high - low))).astype(np.uint8)
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels).convert("RGBA")


def _on_host(pixels: Any) -> np.ndarray:
    return np.asarray(pixels.get() if hasattr(pixels, "get") else pixels)


def photograph(loaded: gs.Prepared) -> tuple[Image.Image, bool]:
    """A source, small enough to show, and whether its numbers are shown as they are."""
    image, pixels = in_srgb(loaded), np.asarray(loaded)
    plain = pixels.dtype == np.uint8 and image.tobytes() == as_it_is(pixels).tobytes()
    image.thumbnail((_SIDE, _SIDE))
    return image, plain


def thumbnail(pixels: np.ndarray) -> Image.Image:
    """A sample, for the page that offers it."""
    image = shaded(pixels) if pixels.dtype == np.uint16 else as_it_is(pixels)
    return image.resize((_THUMBNAIL, _THUMBNAIL))


def _unit(pixels: Any) -> np.ndarray:
    heights = np.atleast_3d(_on_host(pixels))
    heights = heights[..., : 3 if heights.shape[2] > 2 else 1].mean(2, dtype=float)
    return ((heights - heights.min()) / (np.ptp(heights) or 1)).astype(np.float32)


def shaded(pixels: Any, *, lit: bool = True) -> Image.Image:
    """Heights in the colours of a map, lit from the top left."""
    heights = _unit(pixels)
    edged = np.pad(heights, 1, "edge")
    slope = edged[2:, 2:] - edged[:-2, :-2]
    light = 0.85 + 0.35 * np.tanh(slope / (3 * abs(slope).mean() + 1e-9))
    stops, levels = np.linspace(0, 255, len(_LAND)), np.arange(256)
    tints = np.stack([np.interp(levels, stops, each) for each in _LAND.T], 1).astype(np.float32)
    colours = tints[(255 * heights).astype(np.uint8)] * (light[..., None] if lit else 1)
    return as_it_is(colours.clip(0, 255).astype(np.uint8))


def relief(result: gs.Result) -> tuple[Image.Image, bool]:
    """Heights in red and green as 16 bits, and roughness in blue; and whether a map gave them.

    With no height map, the brightness stands in for one.
    """
    found = [
        next((pixels for name, pixels in result.maps.items() if kind.search(name)), None)
        for kind in (_HEIGHTS, _ROUGHNESS)
    ]
    heights = _unit(result if found[0] is None else found[0])
    step = -(-max(heights.shape) // _SIDE)
    levels = np.rint(65535 * heights[::step, ::step]).astype(np.uint16)
    rough = np.full(levels.shape, round(255 * _USUAL_ROUGHNESS), np.uint8)
    if found[1] is not None:
        rough = np.asarray(as_it_is(found[1]).getchannel("G").resize(levels.shape[::-1]))
    packed = np.dstack([levels >> 8, levels & 255, rough]).astype(np.uint8)
    return as_it_is(packed), found[0] is not None
