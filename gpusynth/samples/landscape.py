"""A height map of mountains that rivers have carved."""

from __future__ import annotations

import numpy as np

from gpusynth.samples.painting import blur, enlarge, noise

_SIDE = 256
_MARGIN = 32  # cut off, because the land falls to sea level all round
_CONCAVITY = 0.42  # a river's slope falls as this power of the area it drains (Flint's law)
_NEIGHBOURS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]


def terrain() -> np.ndarray:
    """Ridges and branching valleys, as uint16."""
    rng = np.random.default_rng(3)
    full = _SIDE + 2 * _MARGIN
    uplift = np.exp(0.22 * noise(rng, full, 90, 3))
    to_edge = np.minimum(np.arange(full // 8), np.arange(full // 8)[::-1])
    height = np.minimum.outer(to_edge, to_edge) + 0.3 * rng.random((full // 8, full // 8))
    for shrink, rounds in ((8, 12), (4, 6), (2, 4), (1, 3)):
        side = full // shrink
        height = enlarge(height, side)
        for _ in range(rounds):
            height = _carve(rng, height, enlarge(uplift, side) * shrink, shrink**2)
    height = blur(height, 0.8)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    return np.rint(np.interp(height, (height.min(), height.max()), (1500, 64000))).astype(np.uint16)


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
    slope = uplift.ravel() * (area[:-1] + 6) ** -_CONCAVITY
    hollow = np.pad(height[1:-1, 1:-1], 1).ravel()
    total = np.append(np.where(drains, slope * lengths[way], hollow), 0)
    for jump in jumps:
        total += total[jump]
    return total[:-1].reshape(side, side).astype(np.float32)
