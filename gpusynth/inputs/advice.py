"""Finds a photograph's slow trends, and warns where its light or perspective spoil a texture."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.style import is_palette
from gpusynth.errors import warn
from gpusynth.imaging.photograph import LUMA, cell_moments
from gpusynth.imaging.separable import nearness
from gpusynth.inputs.exemplars import Exemplars

_SMALLEST = 96  # pixels a side
_SIDE = 128  # cells
_BLOCKS = 6  # each way
_LEAST_CYCLES = 3  # across the picture; fewer are light
_UNEVEN = 1.3  # the lighter side over the darker
_SLANTED = 1.12  # the grain's frequency on the far side over the near
_FANNED = 25.0  # degrees between the lines on opposite sides
_LINED = 0.35  # the coherence of a block that shows lines, and of all blocks together
_STEADY = 0.6  # share of the blocks' variation that a plane must explain; the rest is the texture's
_ROUND = 0.82  # likewise a bowl, which fits more by chance
_RAMP, _STEEP = 0.5, 0.15  # a plane's share of the variance, and its deviation, with white at 1
_HUE, _DARK = 0.025, 0.01  # the deviation of a colour's share, which light leaves under 0.01
_STEP, _MOST_STEPS, _DETAIL = 1.025, 32, 8  # between frequencies; steps of stretch, and of a peak
_AGREED, _BETTER = 0.45, 0.15  # correlation of the stretched bands, and over that of plain ones


class Trends(NamedTuple):
    """Ratios between opposite sides of a picture; 1 where no steady trend shows."""

    light: float = 1.0
    grain: float = 1.0
    fan: float = 0.0  # degrees
    ramp: int | None = None  # the axis, if it is mostly one great change of colour from end to end

    @property
    def uneven(self) -> bool:
        """Whether its light would come back as blotches."""
        return self.light > _UNEVEN


def advise(exemplars: Exemplars, *, lit: bool, straight: bool) -> Trends:
    """Name the option that would help, unless it is already ``lit`` evenly or made ``straight``.

    Returns the last exemplar's trends.
    """
    loaded, device, found = exemplars.loaded, exemplars.device, Trends()
    for image, mask in zip(loaded.images, loaded.masks, strict=True):
        if not exemplars.style.is_photograph or (lit and straight):
            break
        found = remember(
            "trends", (image.pixels, mask), partial(_trends, device, image.pixels, mask)
        )
        if found.uneven and not lit:
            warn(
                f"{image.name} is {found.light - 1:.0%} lighter in one part, which will come back "
                "as blotches: use --even-light"
            )
        if (found.grain > _SLANTED or found.fan > _FANNED) and not (straight or image.warps):
            sign = "is finer on one side" if found.grain > _SLANTED else "has lines that converge"
            warn(
                f"{image.name} {sign}, as if seen at a slant, so its pieces will not fit: "
                "use --rectify or --corners"
            )
    return found


def _trends(device: Device, picture: Array, mask: Array | None) -> Trends:
    if min(picture.extent) < _SMALLEST:
        return Trends()
    weight, colour, _ = cell_moments(device, picture, mask, _SIDE, 3)
    rows, cols = (n // _BLOCKS for n in weight.shape)
    if min(rows, cols) < 4:
        return Trends()
    grey, known = (p[: rows * _BLOCKS, : cols * _BLOCKS] for p in (colour @ LUMA, weight > 0.99))
    means = grey.reshape(_BLOCKS, rows, _BLOCKS, cols).mean((1, 3))
    whole = known.reshape(_BLOCKS, rows, _BLOCKS, cols).all((1, 3))
    if whole.mean() < 0.6 or means[whole].min() <= 0:
        return Trends()
    logs, whole = np.log(np.where(whole, means, 1)), np.asarray(whole)
    found = Trends(math.exp(_trend(logs, whole) or _vignette(logs, whole)))
    if found.uneven:
        found = found._replace(ramp=_ramp(colour[::2, ::2], weight[::2, ::2] > 0.99))
    if whole.all():
        found = found._replace(grain=max(_grain(grey), _grain(grey.T)), fan=_fan(grey))
    return Trends() if found != Trends() and is_palette(device, picture, mask) else found


def _ramp(colour: np.ndarray, known: np.ndarray) -> int | None:
    places, values = np.argwhere(known) / known.shape, colour[known].astype(float)
    hues = values / (abs(values).sum(1, keepdims=True) + _DARK)
    places -= places.mean(0)

    def plane(own: np.ndarray) -> tuple[np.ndarray, float]:
        """Its slopes, and the variance that it explains."""
        slopes = np.linalg.solve(
            np.einsum("na,nb->ab", places, places), np.einsum("na,nc->ac", places, own)
        )
        return slopes, round(float(np.square(np.einsum("na,ac->nc", places, slopes)).mean()), 6)

    slopes, explained = plane(values)
    great = explained > max(_RAMP * values.var(0).mean(), _STEEP**2)
    if not great or plane(hues)[1] < _HUE**2:  # joins undo a change of light alone
        return None
    return int(np.square(slopes).sum(1).round(6).argmax())


def _grain(grey: np.ndarray) -> float:
    """By how much the rows' spectra must be stretched, from the top band down, to agree."""
    power = abs(np.fft.rfft(grey - grey.mean(1, keepdims=True))) ** 2
    logs = np.log(power.reshape(_BLOCKS, -1, power.shape[1]).sum(1) + 1e-12)
    places = _LEAST_CYCLES * _STEP ** np.arange(math.log(logs.shape[1] / _LEAST_CYCLES, _STEP))
    bands = np.array([np.interp(places, np.arange(len(band)), band) for band in logs])
    near = nearness(len(places), _DETAIL)
    peaks = np.maximum(bands - bands @ (near / near.sum(0)), 0)
    peaks -= peaks.mean(1, keepdims=True)
    stretches = np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
    moves = np.rint(np.outer(stretches, np.linspace(-0.5, 0.5, _BLOCKS))).astype(int)
    padded = np.pad(peaks, ((0, 0), (_MOST_STEPS, _MOST_STEPS)))
    columns = moves[..., None] + _MOST_STEPS + np.arange(len(places))
    summed = padded[np.arange(_BLOCKS)[:, None], columns].sum(1)
    agreement = ((summed**2).sum(1) / ((peaks**2).sum() + 1e-12) - 1) / (_BLOCKS - 1)
    best = agreement.argmax()
    clear = agreement[best] > max(_AGREED, agreement[_MOST_STEPS] + _BETTER)
    return float(_STEP ** abs(stretches[best])) if clear else 1.0


def _fan(grey: np.ndarray) -> float:
    """By how many degrees straight lines turn from one side to the other."""
    down, across = np.gradient(grey)
    doubled = ((across + 1j * down) ** 2).reshape(_BLOCKS, len(grey) // _BLOCKS, _BLOCKS, -1)
    blocks = doubled.sum((1, 3)) / (abs(doubled).sum((1, 3)) + 1e-12)
    if abs(blocks.mean()) < _LINED or (lined := abs(blocks) > _LINED).mean() < 0.7:
        return 0.0
    return _trend(np.angle(blocks * blocks[lined].sum().conj(), deg=True) / 2, lined)


def _trend(values: np.ndarray, known: np.ndarray) -> float:
    """The rise of a plane through the blocks' values from side to side; 0 if none fits."""
    design = np.column_stack([np.ones(known.sum()), *np.nonzero(known)])
    fitted = np.linalg.lstsq(design, values[known])[0]
    if (design @ fitted).var() <= _STEADY * values[known].var():
        return 0.0
    return float(np.linalg.norm(fitted[1:]) * (_BLOCKS - 1))


def _vignette(values: np.ndarray, known: np.ndarray) -> float:
    """The depth of a bowl or dome through the blocks' values; 0 if none fits."""
    y, x = np.nonzero(known)
    design = np.column_stack([np.ones(len(y)), y, x, y * y, x * x, x * y])
    fitted = design @ np.linalg.lstsq(design, values[known])[0]
    return float(np.ptp(fitted)) if fitted.var() > _ROUND * values[known].var() else 0.0
