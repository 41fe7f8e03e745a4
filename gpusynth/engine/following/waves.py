"""The waves of a regular exemplar: its stripes, its courses, or its lattice.

Results are rounded, so that an FFT's last bits do not reach the synthesis.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.following.cells import Cells
from gpusynth.engine.following.windows import Windows, carriers
from gpusynth.engine.kernels.phases import Carrier, Stripes
from gpusynth.engine.lattice import Lattice, lattice_in
from gpusynth.imaging.separable import responses

_STRIPES = 0.5  # of the variance in a wave and its harmonics, for an exemplar to count as striped
_WAVY = 0.6  # of the variance near one wave: 0.7 for a zebra's stripes, under 0.4 for scales
_LOBE = 0.55  # how near, as a share of the wave's frequency
_FEWEST_WAVY = 4  # cycles
_WAVY_WINDOW = 0.4  # periods
_SUBHARMONIC = 0.03  # of the strongest wave's share
_FEWEST_CYCLES = 1.5
_CROSSING = math.cos(math.radians(30))  # a second wave lies at least this far from the first
_LEAST_SHARE = 0.01  # of the variance, for a wave to be worth holding
_ALIGNED = math.sin(math.radians(12))
_JUMP = 0.12  # cycles from one window to the next, which no true lattice has
_PHASE_WINDOW = 1.2  # periods; narrower lets a wave's mirror image into its phase


class _Plane:
    """Tones or outlines, without their mean and under a soft border."""

    def __init__(self, values: np.ndarray, weight: np.ndarray) -> None:
        values = values - (values * weight).sum() / weight.sum()
        self.signal = values * weight
        self._energy = (self.signal * values).sum() * weight.sum() + 1e-6

    def share(self, wave: np.ndarray) -> float:
        """How much of the variance is in a wave of some cycles per pixel, down and across."""
        down, across = carriers(wave, self.signal.shape)
        real, imaginary = np.stack([down.real, down.imag]) @ self.signal
        return round(2 * abs(((real + 1j * imaginary) * across).sum()) ** 2 / self._energy, 8)

    def stripes(self) -> np.ndarray | None:
        """The fundamental wave of an exemplar that is mostly one profile, repeated."""
        shape = np.array(self.signal.shape)
        spectrum = abs(np.fft.rfft2(self.signal, (2 * shape).tolist())).round(4)
        down, across = np.unravel_index(spectrum.argmax(), spectrum.shape)
        wave = np.array([np.fft.fftfreq(2 * shape[0])[down], across / (2 * shape[1])])
        for reach in (1 / 4, 1 / 12, 1 / 36, 1 / 108):  # cycles over the exemplar
            offsets = itertools.product((0, -reach, reach), repeat=2)
            wave = max((wave + each / shape for each in np.array(list(offsets))), key=self.share)
        # Thin lines have harmonics that are as strong as their fundamental.
        faintest = max(self.share(wave) * _SUBHARMONIC, 1e-6)
        waves = [wave / n for n in range(1, 9) if math.hypot(*(wave / n * shape)) > _FEWEST_CYCLES]
        waves = [each for each in waves if self.share(each) > faintest]
        if not waves:
            return None
        harmonics = range(1, max(min(int(0.5 / abs(waves[-1]).max()), 16), 1) + 1)
        return waves[-1] if sum(self.share(n * waves[-1]) for n in harmonics) > _STRIPES else None

    def wavy_stripes(self) -> np.ndarray | None:
        """The mean wave of stripes that are even in width but wander and fork, as a zebra's do."""
        power = abs(np.fft.fft2(self.signal)) ** 2
        waves = np.stack(np.meshgrid(*map(np.fft.fftfreq, power.shape), indexing="ij"), axis=2)
        wave = waves.reshape(-1, 2)[power.round(4).argmax()]
        for _ in range(3):  # to the middle of the lobe round the peak
            if math.hypot(*(wave * power.shape)) < _FEWEST_WAVY:
                return None
            lobe = power * (((waves - wave) ** 2).sum(axis=2) < _LOBE**2 * (wave @ wave))
            wave = np.tensordot(lobe, waves, 2) / (lobe.sum() + 1e-30)
        return wave if 2 * lobe.sum() > _WAVY * power.sum() else None


def _planes(colours: np.ndarray) -> tuple[_Plane, _Plane]:
    """The colour channel of most contrast, and the size of its gradient."""
    usable = (colours[..., 3] > 0.99) * 1.0
    weight = usable + 1e-9
    for axis, size in enumerate(weight.shape):  # the border keeps other waves out of each one
        weight *= np.expand_dims(np.sin(np.pi * (np.arange(size) + 0.5) / size), 1 - axis)
    tones = colours[..., :3] - np.tensordot(weight, colours[..., :3], 2) / weight.sum()
    tone = tones[..., np.argmax(np.tensordot(weight, tones**2, 2).round(3))]
    if min(tone.shape) < 2:
        return _Plane(tone, weight), _Plane(0 * tone, weight)
    inner = ~np.any(np.gradient(usable), axis=0) + 1e-9
    return _Plane(tone, weight), _Plane(np.hypot(*np.gradient(tone)), weight * inner)


def crest_angle(wave: Carrier | np.ndarray) -> float:
    """Which way the crests of a wave run, in radians."""
    return math.atan2(-wave[1], wave[0])


def runs_along(wave: Carrier | np.ndarray, heading: float) -> bool:
    """Whether a wave's crests could be the courses of an exemplar that runs some way."""
    return abs(math.sin(crest_angle(wave) - heading)) < _ALIGNED


def _cross(a: np.ndarray, b: np.ndarray) -> bool:
    return bool(abs(a @ b) < _CROSSING * math.hypot(*a) * math.hypot(*b))


class Order(NamedTuple):
    """What repeats in an exemplar."""

    waves: list[Stripes]  # none, one, or two that are independent
    jointed: bool = False  # half way through the first, its courses can slip past each other
    frieze: tuple[float, float] | None = None  # as in `Lattice`


class Thumb:
    """An exemplar's ``colours`` on the host, ``step`` times smaller."""

    def __init__(self, device: Device, colours: Array, step: int) -> None:
        self._device, self.step, self._colours = device, step, device.download(colours)
        self._lattice = lattice_in(self._colours)

    @property
    def lattice(self) -> Lattice:
        """In the exemplar's own pixels."""
        return self._lattice.mapped(self.step * np.eye(2))

    def order(self, heading: float | None) -> Order:
        """Its waves. Courses that run along a ``heading``, in radians, come before clearer ones."""
        tones, outlines = _planes(self._colours)
        if len(self._lattice.waves) == 2:
            cells = Cells([tones.signal, outlines.signal], self._lattice.waves)
            if order := self._of_cells(cells, heading):
                return order
        found = [] if (stripes := tones.stripes()) is None else [(tones, stripes)]
        if len(self._lattice.waves) == 1:
            (wave,) = self._lattice.waves
            plane = next((p for p in (tones, outlines) if p.share(wave) > _LEAST_SHARE), None)
            if plane and (stripes is None or _cross(wave, stripes)):
                found.append((plane, wave))
        if not found and (wavy := tones.wavy_stripes()) is not None:
            return Order([self._demodulated(tones, wavy, straight=False)])
        return Order([self._demodulated(*each) for each in found], frieze=self._lattice.frieze)

    def _of_cells(self, cells: Cells, heading: float | None) -> Order | None:
        if not (courses := cells.courses()):
            return None
        first = next((w for w in courses if heading is None or runs_along(w, heading)), courses[0])
        waves = np.stack([first, cells.crossing(first)])
        windows, cycles = cells.phases(waves)
        if max(abs(np.diff(cycles[0], axis=axis)).max(initial=0) for axis in (0, 1)) > _JUMP:
            return None
        joint = cells.joint(waves)
        cycles[0] += 0.5 - (joint or 0)
        laid = [self._stripes(w, windows, own) for w, own in zip(waves, cycles, strict=True)]
        return Order(laid, joint is not None)

    def _demodulated(self, plane: _Plane, wave: np.ndarray, straight: bool = True) -> Stripes:
        """Read in windows, as real courses are never quite even."""
        window = (_PHASE_WINDOW if straight else _WAVY_WINDOW) / math.hypot(*wave)
        windows = Windows(plane.signal.shape, window)
        down, across = windows.tuned(wave)
        cycles = np.angle(responses(down, plane.signal, across)) / (2 * np.pi)
        return self._stripes(wave, windows, cycles)._replace(straight=straight)

    def _stripes(self, wave: np.ndarray, windows: Windows, cycles: np.ndarray) -> Stripes:
        offsets = (np.round(cycles * 1024).astype(np.int64) * 64).astype(np.uint16)
        down, across = np.round(wave / self.step, 7).tolist()
        carrier = Carrier(down, across, windows.spacing * self.step)
        return Stripes(carrier, self._device.upload(offsets), True)
