"""What a facade has only one of: its door, a statue, a sign. They should stay, and stay single."""

from __future__ import annotations

import numpy as np

from gpusynth.methods.facade.elevation import box

_SIDE = 96  # cells across
_NEAREST = 1 / 14  # of the width: a twin any nearer is the thing itself
_USUAL = 2.0  # times the usual mismatch with the best twin, from which a place has none
_NOISE = 3.0  # levels of 255


def find_landmarks(colour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and each column of cells, how much it holds that its storey has no twin of."""
    step = max(colour.shape[1] // _SIDE, 1)
    rows, cols = (n // step for n in colour.shape[:2])
    if min(rows, cols) < 12:
        return np.zeros(1), np.zeros(1)
    cells = colour[: rows * step, : cols * step].reshape(rows, step, -1).sum(1, dtype=np.int32)
    small = np.einsum("ijkc->cij", cells.reshape(rows, cols, step, 3), order="C")
    small, reach = (small / (3 * step**2)).astype(np.float32), max(cols // 32, 1)
    best = np.full((rows, cols), np.inf, np.float32)
    for shift in range(max(int(_NEAREST * cols), 2), cols // 2 + 1):
        apart = box(box(abs(small[..., shift:] - small[..., :-shift]).sum(0), reach, 0), reach, 1)
        np.minimum(best[:, shift:], apart, out=best[:, shift:])
        np.minimum(best[:, :-shift], apart, out=best[:, :-shift])
    single = np.maximum(best - _USUAL * np.median(best) - _NOISE, 0).round(2).astype(float) ** 2
    single *= np.minimum(np.arange(cols), np.arange(cols)[::-1]).clip(0, cols // 6)  # not corners
    return single.sum(1), single.sum(0)
