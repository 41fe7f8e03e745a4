"""What a facade has only one of: its door, a statue, a sign. They should stay, and stay single."""

from __future__ import annotations

import numpy as np

from gpusynth.methods.facade.elevation import box

_SIDE = 96  # cells across
_NEAREST = 1 / 14  # of the width: a twin any nearer is the thing itself
_USUAL = 1.5  # times the usual mismatch with the best twin, from which a place has none
_CHOICE = 1.5  # storeys, below which there is nothing to choose from
_LOW = 0.75  # of the usual storey: the lowest one
_ELSEWHERE = 0.2  # the weight of landmarks off the wall, beside which faint ones count little
_NOISE = 3.0  # levels of 255


def find_landmarks(colour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and each column of cells, how much it holds that its storey has no twin of."""
    step = max(colour.shape[1] // _SIDE, 1)
    rows, cols = (n // step for n in colour.shape[:2])
    if min(rows, cols) < 12:
        return np.zeros(1), np.zeros(1)
    down, across = (abs(each) for each in np.gradient(colour.sum(2, dtype=np.int32)))
    # Carving has its wall's colour, but more edges, and slanting ones.
    shown = np.dstack([colour, down + across, 2 * np.minimum(down, across)]).astype(np.int32)
    cells = shown[: rows * step, : cols * step].reshape(rows, step, -1).sum(1)
    small = np.einsum("ijkc->cij", cells.reshape(rows, cols, step, -1), order="C")
    small, reach = (small / (3 * step**2)).astype(np.float32), max(cols // 32, 1)
    best = np.full((rows, cols), np.inf, np.float32)
    for shift in range(max(int(_NEAREST * cols), 2), cols // 2 + 1):
        apart = box(box(abs(small[..., shift:] - small[..., :-shift]).sum(0), reach, 0), reach, 1)
        np.minimum(best[:, shift:], apart, out=best[:, shift:])
        np.minimum(best[:, :-shift], apart, out=best[:, :-shift])
    single = np.maximum(best - _USUAL * np.median(best) - _NOISE, 0).round(2).astype(float) ** 2
    single *= np.minimum(np.arange(cols), np.arange(cols)[::-1]).clip(0, cols // 6)  # not corners
    return single.sum(1), single.sum(0)


def avoidable(landmarks: np.ndarray, pitch: float, first: int, end: int) -> np.ndarray:
    """Each row's share of the landmarks from ``first`` to ``end`` that the plainest storey lacks.

    What every storey has must be repeated, and a cost on it would only stack up bands of bare wall.
    """
    shares, wall = np.zeros(len(landmarks)), landmarks[first:end]
    if end - first > _CHOICE * pitch and (storey := round(_LOW * pitch)):
        plainest = np.convolve(wall, np.ones(storey), "valid").min() / storey
        shares[first:end] = (box(wall, storey // 3, 0) - plainest).clip(0)
    return shares / (wall.sum() + _ELSEWHERE * landmarks.sum() or 1)


def find_odd_rows(colour: np.ndarray, pitch: float, first: int, end: int) -> np.ndarray:
    """How much worse than the commonest storey each row from ``first`` to ``end`` finds a twin.

    A hedge, a main cornice, a mezzanine or a shadow has none above or below it.
    """
    step = max(colour.shape[1] // _SIDE, 1)
    logs = box(np.log(colour.astype(np.float32) + 25), step // 2 + 1, 1)[:, ::step]
    logs, odd = logs.reshape(len(logs), -1), np.zeros(len(logs))
    best = np.full(len(logs), np.inf)
    for lag in range(max(round(0.8 * pitch), 1), min(round(2.3 * pitch), len(logs))):
        apart = box(abs(logs[lag:] - logs[:-lag]).mean(axis=1), max(round(pitch / 4), 1), 0)
        np.minimum(best[lag:], apart, out=best[lag:])
        np.minimum(best[:-lag], apart, out=best[:-lag])
    if end - first > _CHOICE * pitch:
        usual = np.quantile(best[first:end], 0.25) + _NOISE / 128
        odd[:end] = (best[:end] / usual - 1).clip(0, 2).round(3)
    return odd
