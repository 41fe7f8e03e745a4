"""What a facade has only one of: its door, a statue, a sign. They should stay, and stay single."""

from __future__ import annotations

import numpy as np

from gpusynth.methods.facade.elevation import box, levelled

_SIDE = 96  # cells across, at most
_STOREY = 15  # and in a storey
_REACH = 2  # cells about a place that are compared
_NEAREST = 1 / 14  # of the width: a twin any nearer is the thing itself
_USUAL = 1.7  # times the usual mismatch with the best twin, from which a place has none
_CHOICE = 1.5  # storeys, below which there is nothing to choose from
_LOW = 0.75  # of the usual storey: the lowest one
_NOISE = 3.0  # levels of 255
_ALONE = 2.0  # times more, for the only one
_FAINT = 8.0  # the sum of landmarks that count half


def _cells(colour: np.ndarray, step: int) -> np.ndarray:
    """Planes of light, tints and edges. Carving has its wall's colour, but slanting edges."""
    red, green, blue = colour.transpose(2, 0, 1)
    light = (red + green + blue) / 3
    down, across = map(abs, np.gradient(light))
    tints = (red - blue) / 2, (red - green) / 2
    planes = np.stack([0.7 * light, *tints, down + across, 6 * np.minimum(down, across)])
    rows, cols = (n // step for n in light.shape)
    bands = planes[:, : rows * step, : cols * step].reshape(5, rows, step, -1).mean(2)
    return np.asarray(sum(bands[..., k::step] for k in range(step)) / step)


def find_landmarks(colour: np.ndarray, pitch: float) -> np.ndarray:
    """For each cell, how far it is from having a twin in its storey, or in the next one."""
    step = max(colour.shape[1] // _SIDE, round(pitch / _STOREY), 1)
    if min(colour.shape[:2]) < 12 * step:
        return np.zeros((1, 1))
    cells, storey = _cells(levelled(colour), step), pitch / step
    rows, cols = cells.shape[1:]
    shifts = [(0, x) for x in range(max(int(_NEAREST * cols), 2), cols // 2 + 1)]
    shifts += [(y, 0) for y in range(max(round(0.85 * storey), 1), round(1.15 * storey) + 1)]
    places = np.arange(rows * cols).reshape(rows, cols)
    best, twins = np.full((rows, cols), np.inf, np.float32), places.copy()
    for y, x in shifts:
        here, there = np.s_[..., y:, x:], np.s_[..., : rows - y, : cols - x]
        apart = box(box(abs(cells[here] - cells[there]).sum(0), _REACH, 0), _REACH, 1)
        for own, other in (here, there), (there, here):
            np.copyto(twins[own], places[other], where=apart < best[own])
            np.minimum(best[own], apart, out=best[own])
    # No window is quite like another. A landmark's nearest match has a far better one of its own.
    usual = (best.take(twins) + np.median(best)) / 2
    single = ((best - _USUAL * usual - _NOISE).clip(0) / (np.median(best) + _NOISE)).round(2) ** 2
    inside = np.minimum(np.arange(cols), np.arange(cols)[::-1]) / (cols // 6)  # not the corners
    return np.asarray(single * inside.clip(0, 1))


def shares(landmarks: np.ndarray) -> np.ndarray:
    """Each row's or column's share of them: less if they are faint, more if one has it all."""
    total = landmarks.sum()
    found = landmarks * total / (total**2 + _FAINT**2)
    foremost = np.convolve(np.append(found, 0), np.ones(len(found) // 8 + 1)).max()
    return np.asarray(found * (1 + _ALONE * foremost**2))


def avoidable(landmarks: np.ndarray, pitch: float, first: int, end: int) -> np.ndarray:
    """Each row's share of the landmarks from ``first`` to ``end`` that the plainest storey lacks.

    What every storey has must be repeated, and a cost on it would only stack up bands of bare wall.
    """
    found, wall = np.zeros(len(landmarks)), shares(landmarks[first:end])
    if end - first > _CHOICE * pitch and (storey := round(_LOW * pitch)):
        plainest = np.convolve(wall, np.ones(storey), "valid").min() / storey
        found[first:end] = (box(wall, _REACH, 0) - plainest).clip(0)
    return found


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
