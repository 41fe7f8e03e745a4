"""Statistics of layered pictures and of terrain, in SciPy alone: no kernel judges itself."""

from __future__ import annotations

import heapq

import numpy as np
from scipy import fft, ndimage, optimize, stats

_BLUR = 2.0  # pixels; a picture's grain is not its shapes
_WINDOW = 64  # pixels a side of a piece of outline that is looked for in the exemplar
_WINDOWS = 16
_COPIED = 0.8  # overlap of two pieces of outline from which one counts as a copy
_RIVER = 300  # cells that drain through one, from which it is a river
_VALLEY = 4.0  # pixels: a valley lies under the mean of such surroundings


def outline(shape: np.ndarray) -> np.ndarray:
    """The pixels of a shape that have a 4-neighbour outside it."""
    return shape & ~ndimage.binary_erosion(shape, border_value=1)


def _pairs(model: np.ndarray, labels: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(model >= layer, labels >= layer) for layer in range(1, int(model.max()) + 1)]


def share_error(model: np.ndarray, labels: np.ndarray) -> float:
    """The most by which a layer's share of the area differs, in percentage points."""
    return 100 * max(abs(old.mean() - new.mean()) for old, new in _pairs(model, labels))


def length_errors(model: np.ndarray, labels: np.ndarray) -> list[float]:
    """By what share each layer's boundary length per area differs."""
    return [
        abs(outline(new).mean() / outline(old).mean() - 1) for old, new in _pairs(model, labels)
    ]


def side_lit(picture: np.ndarray, side: int) -> np.ndarray:
    """An 8-bit picture whose light falls by half to the left (1) or to the right (-1)."""
    return (picture * np.linspace(0.5, 1, picture.shape[1])[::side, None]).astype(np.uint8)


def agreement(first: np.ndarray, second: np.ndarray) -> float:
    """The share of the pixels that two label maps put in the same layer, however it is numbered."""
    table = np.histogram2d(first.ravel(), second.ravel(), np.arange(9))[0]
    return float(table[optimize.linear_sum_assignment(-table)].sum() / first.size)


def flatness(labels: np.ndarray) -> float:
    """The length of the outlines that run across, over that of those that run down."""
    return float((labels[1:] != labels[:-1]).sum() / (labels[:, 1:] != labels[:, :-1]).sum())


def _piece_sizes(shape: np.ndarray) -> np.ndarray:
    return np.bincount(ndimage.label(shape)[0].ravel())[1:] if shape.any() else np.ones(1)


def piece_error(model: np.ndarray, labels: np.ndarray) -> float:
    """By how many doublings the size of the connected piece that a pixel lies in differs.

    It is the earth mover's distance, averaged over the layers. Each is judged by whichever of its
    two sides covers less of the exemplar, since the other is one sheet that grows with the picture.
    """
    errors = []
    for old, new in _pairs(model, labels):
        first, second = (_piece_sizes(s if old.mean() < 0.5 else ~s) for s in (old, new))
        errors.append(stats.wasserstein_distance(np.log2(first), np.log2(second), first, second))
    return float(np.mean(errors))


def seen_layers(picture: np.ndarray, exemplar: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The layers that a picture shows: at each pixel, the one of the nearest mean colour."""
    blurred = ndimage.gaussian_filter(picture.astype(np.float32), (_BLUR, _BLUR, 0))
    colours = [exemplar[labels == n].mean(axis=0, dtype="f") for n in range(labels.max() + 1)]
    return np.argmin([((blurred - colour) ** 2).sum(axis=2) for colour in colours], axis=0)


def copied_share(model: np.ndarray, labels: np.ndarray) -> float:
    """The share of windows on the outlines that repeat the exemplar's, under any quarter turn."""
    old, new = (
        np.any([outline(pair[side]) for pair in _pairs(model, labels)], axis=0).astype("f")
        for side in (0, 1)
    )
    size = [fft.next_fast_len(n + _WINDOW, real=True) for n in old.shape]
    spectrum = fft.rfft2(old, size)

    def overlaps(window: np.ndarray) -> np.ndarray:
        return fft.irfft2(spectrum * fft.rfft2(window[::-1, ::-1], size), size)

    lengths, half = overlaps(np.ones((_WINDOW, _WINDOW), "f")), _WINDOW // 2
    corners = np.argwhere(new[half:-half, half:-half])
    copies = 0
    for y, x in np.random.default_rng(0).choice(corners, _WINDOWS):
        window = new[y : y + _WINDOW, x : x + _WINDOW]
        dice = (2 * overlaps(np.rot90(window, k)) / (lengths + window.sum()) for k in range(4))
        copies += any(each.max() >= _COPIED for each in dice)
    return copies / _WINDOWS


def slopes(heights: np.ndarray) -> np.ndarray:
    """The size of the gradient."""
    return np.hypot(*np.gradient(heights.astype(np.float64)))


def distribution_error(model: np.ndarray, values: np.ndarray) -> float:
    """The earth mover's distance of two sets of values, in standard deviations of the first."""
    shares = np.linspace(0.0025, 0.9975, 200)
    return float(abs(np.quantile(model, shares) - np.quantile(values, shares)).mean() / model.std())


def step_size(heights: np.ndarray) -> float:
    """The 99.9th percentile of the second differences, which steps between patches raise."""
    bends = [abs(np.diff(heights.astype(np.float64), 2, axis)).ravel() for axis in (0, 1)]
    return float(np.percentile(np.concatenate(bends), 99.9))


def water_levels(heights: np.ndarray) -> np.ndarray:
    """How high water would stand on each cell, if it leaves by the borders."""
    from skimage.morphology import reconstruction

    flooded = heights.astype(float)
    flooded[1:-1, 1:-1] = heights.max()
    return np.asarray(reconstruction(flooded, heights.astype(float), "erosion"))


def depressions(heights: np.ndarray) -> float:
    """The share of the cells on which water would stand."""
    return float((water_levels(heights) > heights).mean())


def fine_relief(heights: np.ndarray) -> float:
    """The deviation of the Laplacian."""
    return float(ndimage.laplace(heights.astype(float))[1:-1, 1:-1].std())


def rivers_in_valleys(heights: np.ndarray) -> float:
    """Of the rivers' way to the borders, the share that runs in a valley and through no lake.

    Water is routed by flooding from the borders (Barnes et al. 2014), so every river gets there.
    """
    levels, cols = np.pad(heights.astype(float), 1), heights.shape[1] + 2
    done = np.pad(np.zeros(heights.shape, bool), 1, constant_values=True)
    rim = ndimage.binary_dilation(done) & ~done
    flat, seen = levels.ravel().tolist(), (done | rim).ravel().tolist()
    queue = sorted((flat[cell], 0, cell, 0) for cell in np.flatnonzero(rim).tolist())
    order: list[tuple[int, int]] = []
    while queue:
        level, _, cell, below = heapq.heappop(queue)
        order.append((cell, below))
        for near in (cell + dy + dx for dy in (-cols, 0, cols) for dx in (-1, 0, 1)):
            if not seen[near]:
                seen[near] = True
                heapq.heappush(queue, (max(level, flat[near]), len(order), near, cell))
    drained = [1] * levels.size
    for cell, below in reversed(order):
        drained[below] += drained[cell]
    rivers = np.reshape(drained, levels.shape)[1:-1, 1:-1] >= _RIVER
    valleys = heights <= ndimage.gaussian_filter(heights.astype(float), _VALLEY)
    return float((valleys & (water_levels(heights) <= heights))[rivers].mean())
