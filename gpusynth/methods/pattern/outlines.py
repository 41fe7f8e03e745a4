"""The zero level sets of a pattern as filled shapes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from gpusynth.files.svg import Shape

_TOLERANCE = 0.1  # pixels that a simplified outline may stray


def trace(phi: np.ndarray, picture: np.ndarray) -> Iterator[Shape]:
    """The ground, then each layer's shapes from the bottom up, in the picture's own colours."""
    rows, cols = phi.shape[1:]
    colours = _straight_rgba(picture)
    above = np.minimum.accumulate(np.concatenate([np.full((1, rows, cols), np.inf), phi]))
    frame = np.array([[0, 0], [0, cols], [rows, cols], [rows, 0]], float)
    if ground := _colour(colours, above[-1]):
        yield Shape(ground, [frame], layer=0)
    for index in reversed(range(len(phi))):
        shapes = ndimage.label(phi[index] < 0)[0]
        for number, box in enumerate(ndimage.find_objects(shapes), 1):
            near = tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in box)
            own = np.where(shapes[near] == number, phi[index][near], abs(phi[index][near]))
            if colour := _colour(colours[near], np.minimum(-own, above[index][near])):
                corner = np.array([each.start for each in near])
                yield Shape(colour, [ring + corner for ring in _rings(own)], len(phi) - index)


def _straight_rgba(picture: np.ndarray) -> np.ndarray:
    pixels = np.atleast_3d(picture)
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    channels = pixels.shape[2]
    colours = pixels[..., [0, 1, 2] if channels > 2 else [0, 0, 0]]
    alpha = pixels[..., -1:] if channels in (2, 4) else np.full_like(pixels[..., :1], white)
    unit = np.concatenate([colours, alpha], 2).clip(0, white).astype(np.float32) / white
    return (255 * unit + 0.5).astype(np.uint8)


def _colour(colours: np.ndarray, depth: np.ndarray) -> tuple[int, ...] | None:
    """The pixel nearest the median of those well inside a region; None if nothing shows of it."""
    if depth.max() <= 0:
        return None
    inner = colours[depth >= min(depth.max(), 1)].astype(np.int16)
    inner = inner[:: len(inner) // 4096 + 1]
    return tuple(map(int, inner[abs(inner - np.median(inner, 0)).sum(1).argmin()]))


def _rings(phi: np.ndarray) -> Iterator[np.ndarray]:
    """Closed outlines, with pixel corners at whole numbers. At a border they close beyond it."""
    from shapely import LineString, get_coordinates
    from skimage.measure import find_contours

    padded = np.pad(np.pad(phi.astype(float), 2, "edge"), 1, constant_values=1e3)
    for ring in find_contours(padded, -1e-9, fully_connected="high"):
        simple = LineString(ring - 2.5).simplify(_TOLERANCE, preserve_topology=False)
        if len(points := get_coordinates(simple)[:-1]) > 2:
            yield points
