"""Reads a facade from the top down: its sky, its roof, its storeys and its ground floor.

The paper knows edges only, and so stacks roofs up a wall. This works on a thumbnail, on the host.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from PIL import Image

_THUMBNAIL = 256, 384
_SMALLEST = 24  # pixels a side, below which nothing is looked for
_NARROW = 3  # a box up to this radius is summed faster directly
_BLACK, _WHITE = 20, 235  # levels of 255
_CAST, _GAIN = 1.12, 2.0  # the most that is corrected, of a channel and of exposure
_FAINT = 0.004  # of log brightness a pixel: a weaker edge is noise
_LEAST_PITCH = 6
_LEAST_RISE = 0.15  # of correlation
_FEW, _RECURS = 5.5, 0.03  # fewer storeys than that need such a rise in their windows alone
_LONGEST_PITCH = 0.62  # of the rows
_HARMONICS = 4
_NEARLY = 0.7  # of the best score: a period that divides the best and has so much is the storey
_SKY_EDGE = 0.03  # of log brightness a pixel: clouds are softer
_SLATES = 6.0  # levels of 255 from pixel to pixel: blue that is rougher is a roof
_FLAT = 0.001  # of log brightness a pixel: only a fill is so even
_GLARE = 225  # levels of 255
_CARVED = 0.28  # of a sky that is wires and aerials, at most: more is pale stone
_RIM = 3  # rows
_SKY_SHARE, _LAST_SKY = 0.3, 0.04  # of a row
_HIP = 0.1  # of the width, at most
_BARE = 0.35  # of what shows in a row of windows
_LINTEL, _HEADROOM = 0.08, 0.6  # storeys from the top windows to the roof, at least and at most
_STEP, _ACROSS = 0.15, 0.65  # of log brightness, in a share of the width that windows lack
_SHALLOW = 0.33  # storeys: a band that is any thinner is a cornice
_ROOF_DEPTH = 2.2  # storeys, at most, with an attic
_PIERS = 0.3  # of a row of windows that is wall, at least
_PAVEMENT = 0.25  # of the upright edges in a row of the wall, at most
_ROOM = 1.2  # storeys that are left free to repeat, if there are so many
_TALL, _ATTIC = 3.5, 1.2  # storeys: over so many upper ones, the last and its cornice are single
_MANSARD = 0.6  # storeys, at least
_CORNICE = 0.15  # storeys, at least
_UPSTAIRS = 0.9  # storeys over the ground floor, at least
_ALIKE = 0.55  # of their own contrast: two storeys that differ less are of one kind
_DOOR = 1.4  # unless they differ by so much in one place
_UNLIKE = 7.0  # levels of 255: a row whose colour is further from the wall's is not wall


class Elevation(NamedTuple):
    """Rows of a source, from the top. With no storeys found, all of it is wall."""

    pitch: float  # from one storey to the next; 0 if it shows only one
    sky: int  # ends here
    eaves: int  # the roof ends here, and the wall begins
    cornice: int  # ends here
    crown: int  # what belongs at the top ends here: an attic too
    ground: int  # the ground floor begins here
    clear: int = 0  # from here on there is no sky, not even between chimneys, and no bare roof
    beside: tuple[float, float] = 0, 0  # but in these shares of the width, left and right

    def scaled(self, factor: float) -> Elevation:
        rows: Any = (round(row * factor) for row in self[1:-1])
        return Elevation(self.pitch * factor, *rows)._replace(beside=self.beside)


def thumbnail(colour: np.ndarray) -> np.ndarray:
    """A source in 8-bit RGB, at the size at which it is read."""
    rows, cols = colour.shape[:2]
    scale = min(1, _THUMBNAIL[0] / rows, _THUMBNAIL[1] / cols)
    size = max(1, round(cols * scale)), max(1, round(rows * scale))
    return np.asarray(Image.fromarray(colour).resize(size, Image.Resampling.BOX))


def brightness(colour: np.ndarray) -> np.ndarray:
    """The mean of three channels, several times faster than NumPy's along so short an axis."""
    return np.asarray((colour[..., 0] + colour[..., 1] + colour[..., 2]) / 3)


def levelled(colour: np.ndarray) -> np.ndarray:
    """As if by daylight and in clear air: the lightest parts are white, and the darkest dark."""
    some = colour[::2, ::2].reshape(-1, 3).astype(np.float32)
    light = brightness(some)
    black, bright = np.quantile(light, (0.005, 0.98))
    white = some[light >= bright].mean(axis=0) + 1
    cast = (white.mean() / white).clip(1 / _CAST, _CAST)
    veil = min(max(black - _BLACK, 0), bright / 3)
    gain = min(max(_WHITE / (bright - veil + 1), 1), _GAIN)
    return np.asarray(((colour * cast - veil) * gain).clip(0), np.float32)


def _blur(values: np.ndarray, down: float, across: float = 0) -> np.ndarray:
    """Nearly Gaussian, by two boxes an axis. SciPy would take longer to import than a whole run."""
    for axis, sigma in enumerate((down, across)):
        for _ in range(2 * (sigma > 0)):
            values = box(values, max(1, round(sigma * 1.22 - 0.5)), axis)
    return values


def box(values: np.ndarray, radius: int, axis: int) -> np.ndarray:
    """The mean within `radius` along an axis, of what lies inside the array."""
    values = values.swapaxes(0, axis)
    place = np.arange(len(values))
    first, end = np.maximum(place - radius, 0), np.minimum(place + radius + 1, len(values))
    if radius <= _NARROW:
        sums = values.copy("K")
        for step in range(1, radius + 1):
            sums[step:] += values[:-step]
            sums[:-step] += values[step:]
    else:
        running = np.concatenate([0 * values[:1], values.cumsum(axis=0)])
        sums = running[end] - running[first]
    counts = (end - first).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    return (sums / counts).swapaxes(0, axis)


def _autocorrelation(signal: np.ndarray) -> np.ndarray:
    rows = len(signal)
    signal = signal - box(signal, rows * 3 // 16, 0)  # less the slow change of light and style
    power = (np.abs(np.fft.rfft(signal, 2 * rows, axis=0)) ** 2).sum(axis=1)
    sums = np.fft.irfft(power)[:rows] / np.sqrt(1 - np.arange(rows) / rows)
    return sums / max(sums[0], 1e-6 * signal.size)


def _pitch(edges: list[np.ndarray], contrast: np.ndarray) -> float:
    """The period that the cues share, or 0 if the edges have none.

    Balconies come on some storeys only, and hide the first peak. So a period is judged by all its
    multiples, against the lags halfway between them.
    """
    scores, rows = list(map(_autocorrelation, edges)), len(contrast)
    score, lags = np.mean(scores, axis=0), np.arange(_LEAST_PITCH, int(_LONGEST_PITCH * rows))
    peaks = lags[(score[lags] > np.maximum(score[lags - 1], 0)) & (score[lags] >= score[lags + 1])]
    if (score - np.minimum.accumulate(score))[peaks].max(initial=0) < _LEAST_RISE:
        return 0.0
    periods, orders = np.arange(lags[0], lags[-1] + 0.1, 1 / 8), np.arange(_HARMONICS)[:, None] + 1
    weights = (orders * periods < 0.7 * rows) / np.sqrt(orders)

    def combed(values: np.ndarray) -> np.ndarray:
        on, off = (np.interp(k * periods, np.arange(rows), values) for k in (orders, orders - 0.5))
        return np.asarray((weights * (on - off)).sum(0) / np.sqrt((weights**2).sum(0)))

    comb = combed(np.mean([*scores, _autocorrelation(contrast)], axis=0))
    best = periods[comb.argmax()]
    if combed(score)[comb.argmax()] < _LEAST_RISE / 2:  # bands of one storey, in the contrast alone
        return 0.0
    for parts in range(int(best / _LEAST_PITCH), 1, -1):
        if np.interp(best / parts, periods, comb) > _NEARLY * comb.max():
            return float(best / parts)
    return float(best)


def _recurs(upright: np.ndarray, pitch: float) -> bool:
    """Whether windows end and begin again, which the bands of a single storey do not."""
    signal = upright - upright.mean()
    lags = np.rint(pitch * np.linspace(0.3, 1.1, 17)).astype(int)
    alike = [(signal[lag:] * signal[:-lag]).mean() for lag in lags]
    return bool(max(alike[12:]) - min(alike[:11]) > _RECURS * signal.var())


def _contrast(colour: np.ndarray) -> np.ndarray:
    """How much each row's windows stand out from its wall, in light and in tint."""
    logs = np.log(colour + 25)
    tones = box(np.dstack([brightness(logs), 2 * (logs[..., 2] - logs[..., 0])]), 1, 0)
    apart = abs(box(tones, 1, 1) - box(box(tones, 12, 1), 12, 1))
    return np.asarray(np.sqrt(apart[..., 0] + apart[..., 1]).mean(axis=1, keepdims=True))


def find_windows(colour: np.ndarray, pitch: float) -> np.ndarray:
    """For each row, from 0 to 1, how surely it lies between the heads and the sills of windows."""
    contrast = _blur(_contrast(colour.astype(np.float32))[:, 0], pitch / 12)
    low, high = np.quantile(contrast, (0.4, 0.8))
    return np.asarray(((contrast - low) / max(high - low, _FAINT)).clip(0, 1).round(3))


def _sky(colour: np.ndarray, wall: np.ndarray) -> tuple[int, int, tuple[float, float]]:
    """Sky hangs from the top, has no sharp edge, and is blue, or grey and light."""
    down, across = np.gradient(np.log(colour[..., 2] + 25))  # in blue, clouds hardly show
    edges = np.hypot(box(box(down, 1, 0), 1, 1), box(across, 1, 0))
    light, blue = brightness(colour), colour[..., 2] - colour[..., 0]
    airy = ((blue > -6) & ((light > 90) | (blue > 25))) | ((light > 235) & (blue > -25))
    airy &= (light > wall.mean() + 12) | (blue > wall[2] - wall[0] + 12) | (light > 235)
    # A rectified photograph has black or grey where it has nothing, and an edge along that.
    void = (light < 14) | ((edges < _FLAT) & (abs(blue) + abs(colour[..., 1] - light) < 2))
    blank = np.logical_and.accumulate(void, axis=0).sum(0)
    clear = (edges < _SKY_EDGE) & airy
    clear |= np.arange(len(void))[:, None] < blank + _RIM * (blank > 0)
    # Wires and aerials are passed: a column's sky ends at three rows that are something else.
    solid = ~(clear[:-2] | clear[1:-1] | clear[2:])
    depths = np.where(solid.any(axis=0), solid.argmax(axis=0), len(solid))
    depths[depths <= _RIM + 1] = 0
    depth = int(np.quantile(depths, 1 - _SKY_SHARE))
    # Under the skyline nothing is passed, for a wall in the sun may be as white.
    lower = np.logical_and.accumulate(clear[depth:], axis=0).sum(0)
    depths = np.minimum(depths, depth + lower)
    lowest = min(int(np.quantile(depths, 1 - _LAST_SKY)), depth + len(colour) // 10)
    if not 2 <= depth < 0.6 * len(colour) or (~clear[:depth, depths >= depth]).mean() > _CARVED:
        return 0, 0, (0, 0)
    # A hipped roof has sky beside it.
    deeper, outer = depths > lowest + 3, np.arange(1, int(_HIP * len(depths)))
    left, right = ((outer + 2)[side[outer - 1]].max(initial=0) for side in (deeper, deeper[::-1]))
    return depth, lowest + 3, (left / len(depths), right / len(depths))


def _glare(colour: np.ndarray) -> int:
    """Where a white sky ends that shows only in a strip, and between balusters."""
    white = (brightness(colour[: len(colour) // 4].astype(np.float32)) > _GLARE).mean(axis=1)
    return _end_of_run(np.minimum(white, 2 * _LAST_SKY) - _LAST_SKY / 2) * bool(white[0] > 0.5)


def _is_rough(colour: np.ndarray) -> bool:
    light = brightness(colour)
    steps = abs(np.diff(light, axis=0))[:, 1:] + abs(np.diff(light, axis=1))[1:]
    return bool(np.quantile(steps, 1 / 3) > _SLATES)


def _end_of_run(evidence: np.ndarray) -> int:
    """How many of the first values sum to the most."""
    return int(np.argmax(np.append(0, evidence.cumsum())))


def read_elevation(colour: np.ndarray, shape: tuple[int, int]) -> Elevation:
    """Of a source of some `shape`, from its thumbnail in RGB from 0 to 255."""
    rows, cols = colour.shape[:2]
    if min(rows, cols) < _SMALLEST:
        return Elevation(0.0, 0, 0, 0, 0, shape[0])
    glare, colour = _glare(colour), levelled(colour)
    # Logarithms, so that a storey in shadow counts like one in the sun.
    down, across = np.gradient(np.log(brightness(colour) + 25))
    down, across = box(box(down, 1, 0), 1, 1), box(across, 1, 0)
    # Windows have upright edges. Balconies, cornices and lettering have as many level ones.
    upright = box(np.sqrt(np.maximum(abs(_blur(across, 1.5)) - abs(down) - _FAINT, 0)), 3, 1)
    windows = upright.mean(axis=1)
    heads = np.sign(down) * np.sqrt(np.maximum(abs(down) - _FAINT, 0))
    heads = box(heads - heads.mean(axis=1)[:, None], 1, 1)
    contrast = _contrast(colour)
    pitch = _pitch([upright, windows[:, None], heads], contrast)
    if rows < _FEW * pitch and not _recurs(upright, pitch):
        pitch = 0.0
    tones = np.median(colour[:, ::2], axis=1)
    wall = np.median(tones[rows // 4 : rows * 3 // 4], axis=0)
    sky, clear, beside = _sky(colour, wall)
    slates = sky if sky and _is_rough(colour[:sky]) else 0
    bare, tops = _bare_top(colour, windows * contrast[:, 0], pitch)
    eaves, crown, ground = sky, sky, rows
    if pitch:
        eaves, crown = (slates, slates) if slates else _roof(colour, tones, sky, pitch)
        eaves = slates or max(eaves, min(bare, round(tops - _CORNICE * pitch)))
        ground = _ground(windows, pitch)
        if ground - eaves > _TALL * pitch:
            crown = max(crown, eaves + round(_ATTIC * pitch))
            if sky:  # a roof may have the wall's colour, and a tall house can spare its top
                eaves = max(eaves, clear, sky + round(_MANSARD * pitch))
        crown = max(min(crown, round(ground - _ROOM * pitch)), eaves + round(_CORNICE * pitch))
        if _repeats(colour, ground, round(pitch)):  # the picture ends above the street
            ground = rows
    if ground - sky < _UPSTAIRS * pitch:  # only a fanlight, or a sign
        pitch = 0.0
    if pitch:
        cornice = max(eaves + _CORNICE * pitch, tops - _LINTEL * pitch)
    else:
        eaves = crown = max(sky, bare)
        cornice, ground = eaves + _CORNICE * (rows - eaves), rows
    clear = max(clear, bare, glare * (glare < _SHALLOW * (pitch or rows)))
    found = Elevation(pitch, sky - slates, eaves, round(cornice), crown, ground, clear, beside)
    return found.scaled(shape[0] / rows)


def _bare_top(colour: np.ndarray, windows: np.ndarray, pitch: float) -> tuple[int, int]:
    """Where a sky or a roof of any colour ends, if that shows, and where windows begin.

    They have no windows, and end in a change of colour a little above the first ones.
    """
    rows = len(colour)
    reach = max(round((pitch or rows / 2) / 12), 1)
    windows = box(windows, reach, 0)
    heads = int(np.argmax(windows >= _BARE * np.quantile(windows, 0.75)))
    storey = pitch or rows - heads
    # What is too deep for the wall over a window may end at a balustrade or a carved cornice.
    last = heads + reach + 2 if heads > _HEADROOM * storey else round(heads - _LINTEL * pitch) + 1
    ends = np.arange(max(round(heads - _HEADROOM * storey), 2), min(last, rows * 3 // 5))
    logs = np.log(colour[:, ::2] + 25)
    change = np.sort(logs[ends] + logs[ends + 1] - logs[ends - 1] - logs[ends - 2], axis=1) / 2
    most = int(_ACROSS * change.shape[1])
    steps = np.maximum(change[:, -most], -change[:, most]).max(axis=1)
    found = ends[steps > max(steps.max(initial=0) / 2, _STEP)]
    return int(found[0]) + 2 if len(found) and found[0] + 2 > _SHALLOW * storey else 0, heads


def _roof(colour: np.ndarray, tones: np.ndarray, sky: int, pitch: float) -> tuple[int, int]:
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
    crown = max(roof, other, round(0.8 * pitch) if sky else 0)
    if roof:  # railings and dark glass look like slate too: the roof ends above the first of them
        reach, slaty = max(1, round(pitch / 6)), np.append(0, (bluer + darker).cumsum())
        ends = np.arange(min(2 * reach, roof), roof + 1)
        above, below = slaty[(ends - reach).clip(0)], slaty[(ends + reach).clip(0, len(top))]
        step = 2 * slaty[ends] - above - below
        first = int(np.argmax(step >= min(0.5 * step.max(), step.max())))
        roof = int(ends[first + step[first : first + reach].argmax()])
        apart = np.log((colour[sky : sky + roof] + 20) / (wall + 20))
        piers = (abs(apart.mean(axis=2)) < 0.15) & (np.ptp(apart, axis=2) < 0.06)
        roof = _end_of_run(_PIERS - piers.mean(axis=1))
        roof *= bool(np.median((bluer + darker)[: roof // 2 + 1]) > _UNLIKE)  # else a grey cornice
    return sky + roof, sky + crown


def _repeats(colour: np.ndarray, first: int, lag: int) -> bool:
    """Whether the rows from some on look like those a storey higher."""
    own = colour[max(first, lag) :]
    above = colour[max(first, lag) - lag : len(colour) - lag]
    apart, contrast = abs(own - above).mean(axis=(0, 2)), abs(own - own.mean(axis=(0, 1))).mean()
    return bool(apart.mean() < _ALIKE * contrast and box(apart, 4, 0).max() < _DOOR * contrast)


def _ground(windows: np.ndarray, pitch: float) -> int:
    """The plainest row about a storey above the street."""
    rows = len(windows)
    rows -= min(_end_of_run(_PAVEMENT * windows.mean() - windows[::-1]), round(pitch / 2))
    place = np.arange(max(0, round(rows - 1.7 * pitch)), round(rows - 0.7 * pitch))
    plain = _blur(windows, pitch / 16)[place] / max(windows.mean(), 1e-6)
    return int(place[np.argmin(plain + ((rows - place) / pitch - 1.2) ** 2)])
