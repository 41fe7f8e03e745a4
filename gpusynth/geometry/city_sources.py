"""Source facades made ready for a city: 8-bit colour at a known number of pixels a storey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from gpusynth.errors import InputError
from gpusynth.files.images import Picture
from gpusynth.files.pixels import has_alpha, preview

MIN_SIDE = 16
MAX_SIDE = 1024  # finding cuts takes time in the cube of the side
_MAX_STOREY_PIXELS = 160  # 2 cm a pixel: finer than any view from the street needs
_MIN_STOREY_PIXELS = 12
_MIN_RISE = 0.15  # of correlation: facades of two storeys or more give 0.25 to 1


@dataclass(frozen=True)
class Source:
    """A facade picture, the storeys it shows and the rows that one more would add."""

    pixels: np.ndarray  # uint8 (H, W, 3)
    storeys: int
    pitch: float

    def rows(self, storeys: int) -> int:
        """The height in pixels at which a facade of so many storeys needs no part of one."""
        return max(MIN_SIDE, round(len(self.pixels) + (storeys - self.storeys) * self.pitch))


def storey_pitch(pixels: np.ndarray) -> int | None:
    """The rows from one storey to the next, or None if the picture shows only one.

    Rows of windows and rows of wall alternate. The first have upright edges, and differ from
    their own median; courses and cornices, which are level, have neither. Those cues are
    correlated with themselves down the picture, and the first clear peak after a trough is a
    storey.
    """
    grey = pixels.astype(np.float32).mean(2)
    rows = len(grey)
    edges = np.abs(np.diff(grey, axis=1))
    spread = np.abs(grey - np.median(grey, axis=1, keepdims=True))
    cues = (
        gaussian_filter(edges, (1, rows / 100)),
        edges.mean(1, keepdims=True),
        spread.mean(1, keepdims=True),
    )
    score = np.mean([_autocorrelation(cue - cue.mean(0)) for cue in cues], axis=0)
    trough = np.minimum.accumulate(score)
    rise = np.where((trough < 0) & (score > 0), score - trough, 0)[: int(rows * 0.6)]
    rise[:_MIN_STOREY_PIXELS] = 0
    if rise.max() < _MIN_RISE:
        return None
    first = int(np.argmax(rise >= 0.75 * rise.max()))
    # The cues are blunt; the shift at which the pixels agree best is where the cuts will jump.
    lags = np.arange(first, min(round(first * 1.25), rows - 1) + 1)
    return int(min(lags, key=lambda lag: np.abs(grey[lag:] - grey[:-lag]).mean()))


def _autocorrelation(signal: np.ndarray) -> np.ndarray:
    rows = len(signal)
    power = (np.abs(np.fft.rfft(signal, 2 * rows, axis=0)) ** 2).sum(1)
    sums = np.fft.irfft(power)[:rows] / np.sqrt(1 - np.arange(rows) / rows)
    return sums / max(sums[0], 1e-6)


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
    pixels = _opaque_colour(picture.pixels)
    pixels = _shrunk(pixels, MAX_SIDE / max(pixels.shape))
    rows = len(pixels)
    pitch = float(storey_pitch(pixels) or rows)
    found = int(rows / pitch + 0.4)
    if storeys is not None and storeys != found:
        if rows < 4 * storeys:
            raise InputError(f"{picture.name} has too few rows for {storeys} storeys")
        found, pitch = storeys, rows / storeys
    pixels = _shrunk(pixels, _MAX_STOREY_PIXELS / pitch)
    return Source(pixels, found, pitch * len(pixels) / rows)
