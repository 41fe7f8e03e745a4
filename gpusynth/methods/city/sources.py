"""Source facades made ready for a city: 8-bit colour at a known number of pixels a storey."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from gpusynth.errors import InputError
from gpusynth.files.images import Picture
from gpusynth.files.pixels import has_alpha, preview
from gpusynth.methods.facade import read_elevation, thumbnail

MIN_SIDE = 16
MAX_SIDE = 1024  # finding cuts takes time in the cube of the side
_MAX_STOREY_PIXELS = 160  # 2 cm a pixel: finer than any view from the street needs


@dataclass(frozen=True)
class Source:
    """A facade picture, the storeys it shows and the rows that one more would add."""

    pixels: np.ndarray  # uint8 (H, W, 3)
    storeys: int
    pitch: float
    sky: float = 0.0  # the share of the photograph that was left out above it

    @cached_property
    def plaster(self) -> np.ndarray:
        """The wall's colour, from 0 to 1."""
        return np.asarray(np.median(self.pixels[::4, ::4], axis=(0, 1)) / 255)

    @cached_property
    def warmth(self) -> float:
        """By how many levels it is redder than it is blue."""
        red, _, blue = self.pixels[::4, ::4].mean((0, 1))
        return float(red - blue)

    def rows(self, storeys: int) -> int:
        """The height in pixels at which a facade of so many storeys needs no part of one."""
        return max(MIN_SIDE, round(len(self.pixels) + (storeys - self.storeys) * self.pitch))


def _sharpened(pixels: np.ndarray, pitch: float) -> float:
    """The shift nearby at which the pixels agree best, which is where the cuts will jump."""
    grey, rows = pixels[:, :: pixels.shape[1] // 256 + 1].astype(np.int16).sum(2), len(pixels)
    apart = {
        lag: abs(grey[lag:] - grey[:-lag]).mean()
        for lag in range(max(round(0.88 * pitch), 1), min(round(1.14 * pitch), rows - 1) + 1)
    }
    best = min(apart, key=apart.__getitem__, default=0)
    inner = best - 1 in apart and best + 1 in apart
    return float(best if inner else pitch)


def _shrunk(pixels: np.ndarray, factor: float) -> np.ndarray:
    if factor >= 1:
        return pixels
    size = [max(MIN_SIDE, round(side * factor)) for side in pixels.shape[1::-1]]
    return np.asarray(Image.fromarray(pixels).resize((size[0], size[1]), Image.Resampling.LANCZOS))


def _opaque_colour(pixels: np.ndarray) -> np.ndarray:
    """8-bit RGB. Walls are solid, so what is transparent takes the mean colour of the rest."""
    layers = np.atleast_3d(preview(pixels))
    if has_alpha(layers):
        colour, alpha = layers[..., :-1], layers[..., -1:] / 255
        mean = (colour * alpha).sum((0, 1)) / max(alpha.sum(), 1e-6)
        layers = np.rint(mean + alpha * (colour - mean)).astype(np.uint8)
    return np.ascontiguousarray(np.broadcast_to(layers, (*layers.shape[:2], 3)))


def prepare_source(picture: Picture, storeys: int | None) -> Source:
    """Find a picture's storeys, unless told how many it shows, and bring it to a useful size."""
    if min(picture.pixels.shape[:2]) < MIN_SIDE:
        raise InputError(
            f"{picture.name} is too small for a facade: it needs {MIN_SIDE} pixels a side"
        )
    pixels = _opaque_colour(picture.srgb())
    pixels = _shrunk(pixels, MAX_SIDE / max(pixels.shape))
    read = read_elevation(thumbnail(pixels), (pixels.shape[0], pixels.shape[1]))
    sky = read.clear if len(pixels) - read.clear >= MIN_SIDE else 0
    cols = pixels.shape[1]
    left, right = (round(share * cols) * (cols >= 2 * MIN_SIDE) for share in read.beside)
    pixels = pixels[sky:, left : cols - right]
    rows = len(pixels)
    pitch = _sharpened(pixels, read.pitch) if read.pitch else float(rows)
    # A ground floor is one storey however tall it is, and with its pavement.
    street = pitch < rows and read.ground - sky < rows
    found = max(int((read.ground - sky) / pitch + 1.55 if street else rows / pitch + 0.3), 1)
    if storeys is not None and storeys != found:
        if rows < 4 * storeys:
            raise InputError(f"{picture.name} has too few rows for {storeys} storeys")
        found, pitch = storeys, rows / storeys
    pixels = _shrunk(pixels, _MAX_STOREY_PIXELS / pitch)
    return Source(
        np.ascontiguousarray(pixels), found, pitch * len(pixels) / rows, sky / (sky + rows)
    )
