"""The zero level sets of a pattern as filled shapes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import ndimage

from gpusynth.files.svg import Shape

_TOLERANCE = 0.1  # pixels that a simplified outline may stray
_FINER, _FINEST = 3, 6000  # times, and pixels a side at most, at which hairlines are traced
_BOLDER = 1.25  # a hairline seldom covers half of a pixel, and must not break where it does not
_MOST_INKS = 8
_DISTINCT = 0.08  # of the picture's range
_ASIDE = 0.2  # of an ink's contrast, by which it may miss the way to a stronger one
_CLEARLY = 3.0  # times nearer; where two inks meet, a colour is about as far from both
_SAME_INK = 0.14  # of an ink's contrast, by which its lines' ridges differ
_RARE = 0.001  # share of the pixels


def trace(phi: np.ndarray, picture: np.ndarray) -> Iterator[Shape]:
    """The ground, then each layer's shapes from the bottom up, in the picture's own colours."""
    rows, cols = phi.shape[1:]
    colours = straight_rgba(picture)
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
                yield Shape(colour, [ring + corner for ring in rings_of(own)], len(phi) - index)


def trace_hairlines(picture: np.ndarray) -> Iterator[Shape]:
    """A drawing whose lines are too fine for its own grid, traced on a finer one.

    Each ink covers what is nearer to it than to the paper, and to the paler inks under it.
    """
    colours = straight_rgba(picture)
    (rows, cols), (paper, *inks) = colours.shape[:2], _palette(colours)
    frame = np.array([[0, 0], [0, cols], [rows, cols], [rows, 0]], float)
    yield Shape(tuple(map(int, paper)), [frame], layer=0)
    finer = max(min(_FINER, _FINEST // max(rows, cols)), 1)
    planes = (Image.fromarray(plane.astype(np.float32)) for plane in np.moveaxis(colours, 2, 0))
    size = cols * finer, rows * finer
    fine = np.dstack([np.asarray(plane.resize(size, Image.Resampling.BICUBIC)) for plane in planes])
    apart = [np.sqrt(((fine - np.float32(each)) ** 2).sum(2)) for each in (paper, *inks)]
    for layer, ink in enumerate(inks, 1):
        own = {layer, *(n for n, c in enumerate(inks, 1) if n > layer and _beyond(paper, ink, c))}
        inside, outside = (
            np.min([d for n, d in enumerate(apart) if (n in own) == side], 0) for side in (1, 0)
        )
        phi = inside - _BOLDER * outside
        near = phi < _DISTINCT * np.linalg.norm(ink - paper)
        seen = fine[near]
        astray = np.min([_off_fade(seen, paper, inks[n - 1]) for n in own], 0)
        for n, other in enumerate(inks, 1):  # what another ink fades through is not this one's
            if n not in own and not _beyond(paper, other, ink):
                phi[near] = np.maximum(phi[near], astray - _CLEARLY * _off_fade(seen, paper, other))
        if rings := [ring / finer for ring in rings_of(phi, finer)]:
            yield Shape(tuple(map(int, ink)), rings, layer)


def _off_fade(colours: np.ndarray, paper: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """How far colours ``(n, 4)`` lie from all mixtures of paper and an ink, and one level more."""
    way, steps = ink - paper, colours - paper
    shares = (steps @ way / (way @ way)).clip(0, 1)
    return np.asarray(np.linalg.norm(steps - shares[:, None] * way, axis=1) + 1)


def _beyond(paper: np.ndarray, ink: np.ndarray, other: np.ndarray) -> bool:
    """Whether another ink lies in the same direction from the paper, and so fades through it."""
    first, second = ink - paper, other - paper
    share = first @ second / (second @ second)
    aside, short = np.linalg.norm(first - share * second), (1 - share) * np.linalg.norm(second)
    return bool(aside <= min(_ASIDE * np.linalg.norm(first), short / 2))


def _palette(colours: np.ndarray) -> list[np.ndarray]:
    """The paper, then the inks from the palest: plain areas' colours, and the lines' own."""
    flat = np.ascontiguousarray(colours).reshape(-1, 4)
    still = (colours == np.roll(colours, 1, 0)).all(2) & (colours == np.roll(colours, 1, 1)).all(2)
    values, counts = np.unique(
        flat.view(np.uint32)[still.ravel() if still.any() else slice(None)], return_counts=True
    )
    order = np.argsort(-counts, kind="stable")[:_MOST_INKS]
    plain = values[order].view(np.uint8).reshape(-1, 4).astype(float)
    probed = flat[:: len(flat) // 65536 + 1].astype(float)
    least = max(_DISTINCT * np.ptp(probed, axis=0).max(), 1)
    found = [plain[0]]
    for colour, count in zip(plain, counts[order], strict=True):
        apart = max(least, _SAME_INK * float(np.linalg.norm(colour - plain[0])))
        if count > _RARE * len(flat) and min(np.linalg.norm(colour - found, axis=1)) > apart:
            found.append(colour)
    while len(found) < _MOST_INKS:  # lines too fine to have a plain pixel
        ways = np.array(found) - found[0]
        shares = ((probed - found[0]) @ ways.T / ((ways**2).sum(1) + 1e-9)).clip(0, _BOLDER)
        left = np.linalg.norm(probed[:, None] - found[0] - shares[..., None] * ways, axis=2).min(1)
        unmet = np.flatnonzero(left > 2 * least)
        if len(unmet) < _RARE * len(probed) + 1:
            break
        found.append(probed[unmet[np.argsort(left[unmet], kind="stable")[len(unmet) * 3 // 4]]])
    return sorted(found, key=lambda colour: float(np.linalg.norm(colour - found[0])))


def straight_rgba(picture: np.ndarray) -> np.ndarray:
    """Any picture as 8-bit RGBA."""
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


def rings_of(phi: np.ndarray, finer: int = 1) -> Iterator[np.ndarray]:
    """Closed outlines, with pixel corners at whole numbers. At a border they close beyond it."""
    from shapely import LineString, get_coordinates
    from skimage.measure import find_contours

    padded = np.pad(np.pad(phi.astype(float), 2, "edge"), 1, constant_values=1e3)
    for ring in find_contours(padded, -1e-9, fully_connected="high"):
        simple = LineString(ring - 2.5).simplify(_TOLERANCE * finer, preserve_topology=False)
        if len(points := get_coordinates(simple)[:-1]) > 2:
            yield points
