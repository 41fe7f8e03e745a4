"""Exact Euclidean distance transforms (kernels/imaging/distance.cu)."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap

_STRIP, _TILE = 128, 32  # as in the kernel
_SCRATCH_PIXELS = 1 << 22  # rows are done in bands, so the scratch stays at 32 MB


def _vertical(device: Device, mask: Array, inside: int, wrap: Wrap) -> Array:
    vertical = device.empty(mask.shape, np.uint16)
    strips = -(-mask.shape[1] // _STRIP)
    device.launch(
        "imaging/distance.distance_down_columns",
        mask=mask,
        extent=mask.shape,
        strips=strips,
        inside=inside,
        wrap=wrap,
        vertical=vertical,
    )
    return vertical


def _measure(device: Device, mask: Array, inside: int, wrap: Wrap, sign: int, out: Array) -> None:
    vertical = _vertical(device, mask, inside, wrap)
    (by_rows if device.name == "cpu" else by_pixels)(device, vertical, wrap, sign, out)


def by_pixels(device: Device, vertical: Array, wrap: Wrap, sign: int, out: Array) -> None:
    """The second pass as it suits a GPU."""
    rows, cols = vertical.shape
    tiles = -(-cols // _TILE)
    lowest = device.empty((rows, tiles), np.uint32)
    device.launch(
        "imaging/distance.lowest_in_tiles",
        vertical=vertical,
        tiles=lowest.shape,
        cols=cols,
        lowest=lowest,
    )
    device.launch(
        "imaging/distance.distance_by_pixel",
        vertical=vertical,
        lowest=lowest,
        extent=out.shape,
        tiles=tiles,
        wrap=wrap,
        sign=sign,
        distance=out,
    )


def by_rows(device: Device, vertical: Array, wrap: Wrap, sign: int, out: Array) -> None:
    """The second pass as it suits a CPU."""
    rows, cols = vertical.shape
    band = min(rows, _SCRATCH_PIXELS // cols)
    hulls = device.empty((band, cols * (1 + wrap.across) + 1, 2), np.int32)
    for top in range(0, rows, band):
        part, count = slice(top, top + band), min(band, rows - top)
        device.launch(
            "imaging/distance.distance_along_rows",
            vertical=vertical[part],
            rows=count,
            cols=cols,
            wrap=wrap,
            sign=sign,
            hulls=hulls[:count],
            distance=out[part],
        )


def euclidean(device: Device, mask: Array, *, wrap: Wrap = Wrap.NONE) -> Array:
    """Float32 distance from each pixel of a uint8 mask to the nearest zero; infinite if none."""
    out = device.empty(mask.shape, np.float32)
    _measure(device, mask, 1, wrap, 0, out)
    return out


def signed(device: Device, mask: Array, *, wrap: Wrap = Wrap.NONE) -> Array:
    """Float32 distance to the outline, which runs between pixels; negative inside the mask."""
    out = device.empty(mask.shape, np.float32)
    _measure(device, mask, 1, wrap, -1, out)
    _measure(device, mask, 0, wrap, 1, out)
    return out


def nearest(device: Device, selected: np.ndarray) -> np.ndarray:
    """For each pixel of a host mask, the flat index of the nearest set one; its own if none is."""
    if not selected.any():
        return np.arange(selected.size, dtype=np.int32).reshape(selected.shape)
    mask, (rows, cols) = device.upload(selected.view(np.uint8)), selected.shape
    vertical, band = _vertical(device, mask, 0, Wrap.NONE), min(rows, _SCRATCH_PIXELS // cols)
    hulls, found = device.empty((band, cols, 2), np.int32), device.empty(mask.shape, np.int32)
    for top in range(0, rows, band):
        device.launch(
            "imaging/distance.nearest_along_rows",
            mask=mask,
            vertical=vertical,
            extent=mask.shape,
            top=top,
            rows=min(band, rows - top),
            hulls=hulls,
            nearest=found,
        )
    return device.download(found)
