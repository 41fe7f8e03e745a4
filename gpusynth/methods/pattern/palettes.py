"""Traces flat art in more colours than its layers tell apart, from the picture alone."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gpusynth.files.svg import Shape
from gpusynth.methods.pattern.outlines import rings_of, straight_rgba
from gpusynth.methods.pattern.windows import over_windows

_MOST_COLOURS, _MOST_INKS = 32, 2
_SAME = 0.04  # of the picture's range
_RARE = 0.0005  # share of the pixels
_PLAIN = 0.5  # share of the pixels that have one of the colours, at least
_STRAY, _MOST_STRAY = 0.12, 0.06  # of the range from any mixture of two; and the share of those
_SHADED = 0.03  # share that is far from any edge, and yet has none of the colours
_NEAR = 5  # pixels a side, within which both parts of a mixture show by themselves
_BOLDER = 1.5  # a hairline seldom covers half of a pixel


def trace_palette(picture: np.ndarray) -> list[Shape] | None:
    """A path for each colour, the commonest lowest; None if the picture is shaded."""
    colours = straight_rgba(picture).astype(np.float32)
    colours[..., :3] = np.rint(colours[..., :3] * colours[..., 3:] / 255)  # so they mix linearly
    span = max(float(np.ptp(colours, axis=(0, 1)).max()), 1)
    steps = np.maximum(*(abs(colours - np.roll(colours, 1, axis)).max(2) for axis in (0, 1)))
    palette = _commonest(colours[steps <= _SAME * span / 4], span, _RARE * steps.size)
    palette.sort(key=lambda colour: colour[3])  # what is clear could not lie on top
    pure = [abs(colours - each).max(2) <= _SAME * span for each in palette]
    mixed = ~np.any(pure, 0)
    calm = over_windows(np.maximum, steps, _NEAR) < _STRAY * span
    if not palette or mixed.mean() > 1 - _PLAIN or (mixed & calm).mean() > _SHADED:
        return None
    values, near = colours[mixed], [over_windows(np.maximum, each, _NEAR)[mixed] for each in pure]
    fills = len(palette)
    while True:
        pairs, shares, misses = _unmixed(values, palette, near)
        stray = values[misses > _STRAY * span]
        if len(stray) < 10 * _RARE * steps.size or len(palette) == fills + _MOST_INKS:
            break
        # A line that is too fine to have a plain pixel; its own colour is the furthest out.
        order = np.argsort(misses[misses > _STRAY * span], kind="stable")
        palette, near = [*palette, stray[order[len(order) * 19 // 20]]], [*near, near[0] | True]
    if len(stray) > _MOST_STRAY * steps.size:
        return None

    def cover(index: int) -> np.ndarray:
        own = (pure[index] if index < fills else np.zeros_like(mixed)).astype(np.float32)
        own[mixed] = shares * (pairs[0] == index) + (1 - shares) * (pairs[1] == index)
        return own * (1 if index < fills and (own == 1).sum() > own.sum() / 2 else _BOLDER)

    return list(_stacked(palette, [cover(index) for index in range(len(palette))]))


def _commonest(values: np.ndarray, span: float, least: float) -> list[np.ndarray]:
    words, counts = np.unique(values.astype(np.uint8).view(np.uint32), return_counts=True)
    left = words[:, None].view(np.uint8).astype(np.float32)
    found: list[np.ndarray] = []
    while len(left) and len(found) < _MOST_COLOURS:
        colour = left[counts.argmax()]
        apart = abs(left - colour).max(1) > 2 * _SAME * span
        if counts[~apart].sum() < least:
            break
        found.append(colour)
        left, counts = left[apart], counts[apart]
    return found


def _unmixed(
    values: np.ndarray, palette: list[np.ndarray], near: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each value two colours that are ``near`` it, the first one's share, and what is left."""
    pairs, shares = np.zeros((2, len(values)), int), np.ones(len(values), np.float32)
    misses = np.full(len(values), np.inf, np.float32)
    for a, b in [*enumerate(range(len(palette))), *combinations(range(len(palette)), 2)]:
        own = np.flatnonzero(near[a] & near[b] | (a == b))
        way, steps = palette[a] - palette[b], values[own] - palette[b]
        share = ((steps * way).sum(1) / ((way * way).sum() + 1e-6)).clip(0, 1)
        miss = abs(steps - share[:, None] * way).max(1)
        better = miss < misses[own]
        own = own[better]
        pairs[0, own], pairs[1, own], shares[own], misses[own] = a, b, share[better], miss[better]
    return pairs, shares, misses


def _stacked(palette: list[np.ndarray], covers: list[np.ndarray]) -> Iterator[Shape]:
    """Each colour goes on a little way under those above it, so that no gap shows between two."""
    rows, cols = covers[0].shape
    frame = np.array([[0, 0], [0, cols], [rows, cols], [rows, 0]], float)
    yield Shape(_straight(palette[0]), [frame], layer=0)
    above, below = np.sum(covers[1:], 0), covers[0].copy()
    for layer, own in enumerate(covers[1:], 1):
        above -= own
        beside = over_windows(np.maximum, own, 3) > 0.5
        phi = np.where(beside, below - own - above, below + above - own)
        if rings := list(rings_of(phi)):
            yield Shape(_straight(palette[layer]), rings, layer)
        below += own


def _straight(colour: np.ndarray) -> tuple[int, ...]:
    *parts, alpha = map(int, colour)
    return (*(min(round(255 * each / max(alpha, 1)), 255) for each in parts), alpha)
