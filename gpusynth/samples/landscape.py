"""A height map of mountains that rivers have carved."""

from __future__ import annotations

import numpy as np

from gpusynth.samples.painting import alike, blur, enlarge, grid, look_up, noise

_SIDE = 256
_MARGIN = 32  # cut off, because the land falls to sea level all round
_CONCAVITY = 0.58  # a river's slope falls as this power of the area it drains (Flint's law)
_NEIGHBOURS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]


def terrain() -> np.ndarray:
    """Ridges and branching valleys, as uint16."""
    rng = np.random.default_rng(3)
    full = _SIDE + 2 * _MARGIN
    uplift = alike(np.exp, 0.3 * noise(rng, full, 90, 3))
    to_edge = np.minimum(np.arange(full // 8 + 1), np.arange(full // 8 + 1)[::-1])
    height = np.minimum.outer(to_edge, to_edge) + 0.9 * rng.random((len(to_edge),) * 2)
    for shrink, rounds in ((8, 12), (4, 6), (2, 4), (1, 2)):
        rate = enlarge(uplift, len(height)) * shrink
        for _ in range(rounds):
            height = _carve(rng, height, rate, shrink**2)
        if shrink > 1:
            height = _refine(height)
    # Bend the valleys, which still follow the coarse grids. The lowest of each pixel's four
    # samples keeps a narrow river bed running downhill.
    y, x = (
        2 * at + 4 * (_MARGIN + 2.6 * noise(rng, 2 * _SIDE, 60, 4, gain=0.5))
        for at in grid(2 * _SIDE)
    )
    bent = look_up(_refine(_refine(height)), y, x)
    height = bent.reshape(_SIDE, 2, _SIDE, 2).min(axis=(1, 3))
    height = np.minimum(height, blur(height, 0.8))  # round the ridges, but dam no valley
    return np.rint(np.interp(height, (height.min(), height.max()), (1500, 64000))).astype(np.uint16)


def _refine(height: np.ndarray) -> np.ndarray:
    """Put a point between every two, on the lower diagonal so that no river is dammed."""
    fine = np.empty((2 * len(height) - 1,) * 2, np.float32)
    fine[::2, ::2] = height
    fine[1::2, ::2] = (height[1:] + height[:-1]) / 2
    fine[::2, 1::2] = (height[:, 1:] + height[:, :-1]) / 2
    diagonals = height[1:, 1:] + height[:-1, :-1], height[1:, :-1] + height[:-1, 1:]
    fine[1::2, 1::2] = np.minimum(*diagonals) / 2
    return fine


def _carve(
    rng: np.random.Generator, height: np.ndarray, uplift: np.ndarray, cell_area: float
) -> np.ndarray:
    """Route water downhill, and return the heights at which those rivers balance the uplift."""
    side, cells = len(height), height.size
    around = np.pad(height, 1, "edge")
    lengths = np.hypot(*np.transpose(_NEIGHBOURS)).astype(np.float32)
    falls = np.stack([height - around[1 + dy :, 1 + dx :][:side, :side] for dy, dx in _NEIGHBOURS])
    # Chance in the choice of way hides the grid's eight directions.
    falls *= (0.35 + rng.random(falls.shape, np.float32)) / lengths[:, None, None]
    way = falls.argmax(axis=0).ravel()
    drains = np.pad(falls.max(axis=0)[1:-1, 1:-1] > 0, 1).ravel()
    offsets = np.array([dy * side + dx for dy, dx in _NEIGHBOURS])
    # One more cell stands for the sea. Each jump is twice as far downstream as the one before.
    jumps = [np.append(np.where(drains, np.arange(cells) + offsets[way], cells), cells)]
    while jumps[-1].min() < cells:
        jumps.append(jumps[-1][jumps[-1]])
    area = np.full(cells + 1, float(cell_area))
    for jump in jumps:
        area += np.bincount(jump, area, cells + 1)
    slope = uplift.ravel() * (area[:-1] + 45) ** -_CONCAVITY
    total = np.append(np.where(drains, slope * lengths[way], 0), 0)
    for jump in jumps:
        total += total[jump]
    return total[:-1].reshape(side, side).astype(np.float32)
