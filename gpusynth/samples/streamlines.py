"""Fine, level marks for showing vector fields."""

from __future__ import annotations

import numpy as np

_SIDE = 192
_PERIOD = 8  # pixels; at half the size, the finest that stays clear


def _grey(ink: np.ndarray) -> np.ndarray:
    """Pale marks on a dark ground."""
    return np.repeat(np.rint(40 + 200 * ink).astype(np.uint8)[..., None], 3, axis=2)


def lines() -> np.ndarray:
    """Even stripes."""
    across = abs((np.arange(_SIDE) + 0.5) % _PERIOD - _PERIOD / 2)
    return _grey(np.tile(np.clip(1.5 - across / 2, 0, 1)[:, None], _SIDE))


def streaks() -> np.ndarray:
    """Drops that fly to the right, and so show which way a field runs along its lines."""
    rng = np.random.default_rng(3)
    x = np.arange(_SIDE) + 0.5
    across = abs(np.arange(_PERIOD) + 0.5 - _PERIOD / 2)[:, None]
    lanes = []
    for _ in range(_SIDE // _PERIOD):
        heads = np.cumsum(rng.uniform(36, 56, 8)) - rng.uniform(56, 100)
        behind = heads[np.searchsorted(heads, x)] - x
        tail = np.clip(1 - behind / 38, 0, 1)
        nose = np.clip(3 - behind, 0, None)
        lanes.append(np.clip(1 + 2 * tail - np.hypot(across, nose), 0, 1) * np.sqrt(tail))
    return _grey(np.concatenate(lanes))
