"""Reads a facade from the top down: its sky, its roof, its storeys and its ground floor.

The paper knows edges only, and so stacks roofs up a wall. This works on a thumbnail, on the host.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from PIL import Image

_THUMBNAIL = 256, 384
_SMALLEST = 24  # pixels a side, below which nothing is looked for
_FAINT = 0.004  # of log brightness a pixel: a weaker edge is noise
_LEAST_PITCH = 6
_LEAST_RISE = 0.15  # of correlation
_NEARLY = 0.6  # of the best peak's rise: a shorter period that has so much is the storey
_SKY_EDGE = 0.03  # of log brightness a pixel: clouds are softer
_SKY_SHARE, _LAST_SKY = 0.3, 0.04  # of a row
_ROOF_DEPTH = 2.2  # storeys, at most
_ROOM = 1.2  # storeys that are left free to repeat, if there are so many
CORNICE = 0.15  # storeys
_UPSTAIRS = 0.9  # storeys over the ground floor, at least
_ALIKE = 0.55  # of their own contrast: two storeys that differ less are of one kind
_UNLIKE = 7.0  # levels of 255: a row whose colour is further from the wall's is not wall


class Elevation(NamedTuple):
    """Rows of a source, from the top. With no storeys found, all of it is wall."""

    pitch: float  # from one storey to the next; 0 if it shows only one
    sky: int  # ends here
    eaves: int  # the roof ends here, and the wall begins
    crown: int  # what belongs at the top ends here: a cornice or an attic too
    ground: int  # the ground floor begins here
    clear: int = 0  # from here on there is no sky, not even between the chimneys


def thumbnail(colour: np.ndarray) -> np.ndarray:
    """A source in 8-bit RGB, at the size at which it is read."""
    rows, cols = colour.shape[:2]
    scale = min(1, _THUMBNAIL[0] / rows, _THUMBNAIL[1] / cols)
    size = max(1, round(cols * scale)), max(1, round(rows * scale))
    return np.asarray(Image.fromarray(colour).resize(size, Image.Resampling.BOX))


def _blur(values: np.ndarray, down: float, across: float = 0) -> np.ndarray:
    """Nearly Gaussian, by two boxes an axis. SciPy would take longer to import than a whole run."""
    for axis, sigma in enumerate((down, across)):
        for _ in range(2 * (sigma > 0)):
            values = box(values, max(1, round(sigma * 1.22 - 0.5)), axis)
    return values


def box(values: np.ndarray, radius: int, axis: int) -> np.ndarray:
    """The mean within `radius` along an axis, of what lies inside the array."""
    values = values.swapaxes(0, axis)
    sums = np.concatenate([0 * values[:1], values.cumsum(axis=0)])
    place = np.arange(len(values))
    first, end = np.maximum(place - radius, 0), np.minimum(place + radius + 1, len(values))
    counts = (end - first).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    return ((sums[end] - sums[first]) / counts).swapaxes(0, axis)


def _autocorrelation(signal: np.ndarray) -> np.ndarray:
    rows = len(signal)
    signal = signal - box(signal, rows * 3 // 16, 0)  # less the slow change of light and style
    power = (np.abs(np.fft.rfft(signal, 2 * rows, axis=0)) ** 2).sum(axis=1)
    sums = np.fft.irfft(power)[:rows] / np.sqrt(1 - np.arange(rows) / rows)
    return sums / max(sums[0], 1e-6 * signal.size)


def _pitch(cues: list[np.ndarray]) -> float:
    """The first clear period that the cues share, or 0."""
    score = np.mean([_autocorrelation(cue) for cue in cues], axis=0)
    rise = score - np.minimum.accumulate(score)
    lags = np.arange(_LEAST_PITCH, int(0.62 * len(score)))
    peaks = lags[(score[lags] > np.maximum(score[lags - 1], 0)) & (score[lags] >= score[lags + 1])]
    if not len(peaks) or rise[peaks].max() < _LEAST_RISE:
        return 0.0
    lag = peaks[np.argmax(rise[peaks] >= _NEARLY * rise[peaks].max())]
    before, at, after = score[lag - 1 : lag + 2]
    return float(lag + (before - after) / (2 * (before - 2 * at + after)))


def _sky(colour: np.ndarray, edges: np.ndarray, wall: np.ndarray) -> tuple[int, int]:
    """Sky hangs from the top, has no sharp edge, and is blue, or grey and light."""
    light, blue = colour.mean(axis=2), colour[..., 2] - colour[..., 0]
    airy = (blue > -6) & ((light > 90) | (blue > 25))
    airy &= (light > wall.mean() + 12) | (blue > wall[2] - wall[0] + 12) | (light > 235)
    void = light < 14  # where a rectified photograph has nothing
    clear = ((edges < _SKY_EDGE) & airy) | void
    # Wires and aerials are passed: a column's sky ends at three rows that are something else.
    solid = ~(clear[:-2] | clear[1:-1] | clear[2:])
    depths = np.where(solid.any(axis=0), solid.argmax(axis=0), len(solid))
    depth = int(np.quantile(depths, 1 - _SKY_SHARE))
    lowest = min(int(np.quantile(depths, 1 - _LAST_SKY)), depth + len(colour) // 10)
    return (depth, lowest + 3) if 2 <= depth < 0.6 * len(colour) else (0, 0)


def _end_of_run(evidence: np.ndarray) -> int:
    """How many of the first values sum to the most."""
    return int(np.argmax(np.append(0, evidence.cumsum())))


def read_elevation(colour: np.ndarray, shape: tuple[int, int]) -> Elevation:
    """Of a source of some `shape`, from its thumbnail in RGB from 0 to 255."""
    rows, cols = colour.shape[:2]
    if min(rows, cols) < _SMALLEST:
        return Elevation(0.0, 0, 0, 0, shape[0])
    colour = colour.astype(np.float32)
    # Logarithms, so that a storey in shadow counts like one in the sun.
    down, across = np.gradient(np.log(colour.mean(axis=2) + 25))
    down, across = box(box(down, 1, 0), 1, 1), box(across, 1, 0)
    # Windows have upright edges. Balconies, cornices and lettering have as many level ones.
    upright = box(np.sqrt(np.maximum(abs(_blur(across, 1.5)) - abs(down) - _FAINT, 0)), 3, 1)
    windows = upright.mean(axis=1)
    heads = np.sign(down) * np.sqrt(np.maximum(abs(down) - _FAINT, 0))
    pitch = _pitch([upright, windows[:, None], box(heads - heads.mean(axis=1)[:, None], 1, 1)])
    tones = np.median(colour[:, ::2], axis=1)
    wall = np.median(tones[rows // 4 : rows * 3 // 4], axis=0)
    sky, clear = _sky(colour, np.hypot(down, across), wall)
    eaves, crown, ground = sky, sky, rows
    if pitch:
        eaves, crown = _roof(tones, windows, sky, pitch)
        ground = _ground(windows, pitch)
        crown = max(min(crown, round(ground - _ROOM * pitch)), eaves + round(CORNICE * pitch))
        if _repeats(colour, ground, round(pitch)):  # the picture ends above the street
            ground = rows
    if ground - sky < _UPSTAIRS * pitch:  # only a fanlight, or a sign
        pitch, eaves, crown, ground = 0.0, sky, sky, rows
    scale = shape[0] / rows
    return Elevation(
        pitch * scale, *(round(row * scale) for row in (sky, eaves, crown, ground, clear))
    )


def _roof(tones: np.ndarray, windows: np.ndarray, sky: int, pitch: float) -> tuple[int, int]:
    """Where the roof ends, and where all that is not a storey like the others does."""
    rows = len(tones)
    top = tones[sky : sky + min(round(_ROOF_DEPTH * pitch), (rows - sky) * 2 // 5)]
    body = tones[sky + len(top) * 2 // 3 : max(rows * 3 // 4, sky + len(top))]
    # The lighter half of the rows, as the rest is windows, railings and shadow.
    wall = np.median(body[body.mean(axis=1) >= np.median(body.mean(axis=1))], axis=0)
    light = top.mean(axis=1)
    tint = top * (128 / (light[:, None] + 20)) - wall * (128 / (wall.mean() + 20))
    bluer, redder = (tint[:, 2] - tint[:, 0]) / 2, (tint[:, 0] - tint[:, 1]) / 2
    darker = 20 * np.log((wall.mean() + 20) / (light + 20))
    slate = bluer * (top[:, 2] - top[:, 0] > -8)
    roof = _end_of_run(
        np.minimum(np.maximum(slate, 0) + darker.clip(0, 8) + redder.clip(0), 2 * _UNLIKE) - _UNLIKE
    )
    roof *= roof > 0.35 * pitch  # else a cornice in shadow
    roof *= bool(sky) or slate[:roof].sum() > _UNLIKE * roof  # else a storey of another colour
    other = _end_of_run(np.minimum(np.hypot(bluer, redder), 2 * _UNLIKE) - _UNLIKE)
    return sky + roof, sky + max(roof, other, round(0.8 * pitch) if sky else 0)


def _repeats(colour: np.ndarray, first: int, lag: int) -> bool:
    """Whether the rows from some on look like those a storey higher."""
    own = colour[max(first, lag) :]
    above = colour[max(first, lag) - lag : len(colour) - lag]
    return bool(abs(own - above).mean() < _ALIKE * abs(own - own.mean(axis=(0, 1))).mean())


def _ground(windows: np.ndarray, pitch: float) -> int:
    """The plainest row about a storey above the street."""
    rows = len(windows)
    place = np.arange(max(0, round(rows - 1.7 * pitch)), round(rows - 0.7 * pitch))
    plain = _blur(windows, pitch / 16)[place] / max(windows.mean(), 1e-6)
    return int(place[np.argmin(plain + ((rows - place) / pitch - 1.2) ** 2)])
