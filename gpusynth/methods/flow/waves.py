"""The waves of a regular exemplar: its stripes, its courses, or its lattice.

Results are rounded, so that an FFT's last bits do not reach the synthesis.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.lattice import find_lattice
from gpusynth.imaging.separable import responses
from gpusynth.methods.flow.kernels.phases import Carrier, Stripes

_STRIPES = 0.5  # of the variance in a wave and its harmonics, for an exemplar to count as striped
_WAVY = 0.6  # of the variance near one wave: 0.7 for a zebra's stripes, under 0.4 for scales
_LOBE = 0.55  # how near, as a share of the wave's frequency
_FEWEST_WAVY = 4  # cycles
_WAVY_WINDOW = 0.4  # periods
_SUBHARMONIC = 0.03  # of the strongest wave's share
_FEWEST_CYCLES = 1.5
_CROSSING = math.cos(math.radians(30))  # a second wave lies at least this far from the first
_LEAST_SHARE = 0.01  # of the variance, for a wave to be worth holding
_PHASE_WINDOW = 1.2  # periods; narrower lets a wave's mirror image into its phase


class _Tones:
    """The colour channel of most contrast, without its mean and under a soft border."""

    def __init__(self, colours: np.ndarray) -> None:
        weight = (colours[..., 3] > 0.99) + 1e-9
        for axis, size in enumerate(weight.shape):  # the border keeps other waves out of each one
            weight *= np.expand_dims(np.sin(np.pi * (np.arange(size) + 0.5) / size), 1 - axis)
        tones = colours[..., :3] - np.tensordot(weight, colours[..., :3], 2) / weight.sum()
        tone = tones[..., np.argmax(np.tensordot(weight, tones**2, 2).round(3))]
        self.signal = tone * weight
        self._energy = (self.signal * tone).sum() * weight.sum() + 1e-6

    def share(self, wave: np.ndarray) -> float:
        """How much of the variance is in a wave of some cycles per pixel, down and across."""
        down, across = _carriers(wave, self.signal.shape)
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

    def lattice(self, basis: np.ndarray) -> list[np.ndarray]:
        """The lattice's strongest wave, and the strongest that tells the rest of a position."""
        if len(basis) < 2:
            return list(basis)
        # A harmonic's phase cannot tell one course from the next, so only fundamentals are tried.
        orders = [n for n in itertools.product(range(3), range(-2, 3)) if math.gcd(*n) == 1]
        first, *others = sorted(orders, key=lambda n: -self.share(np.array(n) @ basis))
        second = next(n for n in others if abs(n[0] * first[1] - n[1] * first[0]) == 1)
        return list(np.array([first, second]) @ basis)


def strongest_waves(device: Device, colours: Array, step: int) -> list[Stripes]:
    """Up to two independent waves that hold much of the exemplar's contrast."""
    host = device.download(colours)
    tones = _Tones(host)
    thumb = np.dstack([host[..., :3] * 127 + 0.5, host[..., 3] > 0.99]).astype(np.uint8)
    stripes = tones.stripes()
    waves = tones.lattice(find_lattice(thumb, 1).waves)
    waves = [wave for wave in waves if tones.share(wave) > _LEAST_SHARE]
    if stripes is None and not waves and (wavy := tones.wavy_stripes()) is not None:
        return [_local_phase(device, tones.signal, wavy, step, straight=False)]
    if stripes is not None:
        crossing = [
            w for w in waves if abs(w @ stripes) < _CROSSING * math.hypot(*w) * math.hypot(*stripes)
        ]
        waves = [stripes, *crossing[:1]]
    return [_local_phase(device, tones.signal, wave, step) for wave in waves]


def _carriers(wave: np.ndarray, shape: tuple[int, ...]) -> list[np.ndarray]:
    """The wave's conjugate at the centres of the rows, and of the columns."""
    return [
        np.exp(-2j * np.pi * k * (np.arange(n) + 0.5)) for k, n in zip(wave, shape, strict=True)
    ]


def _local_phase(
    device: Device, signal: np.ndarray, wave: np.ndarray, step: int, *, straight: bool = True
) -> Stripes:
    """Demodulate a wave in Gaussian windows, as real courses are never quite even."""
    window = _PHASE_WINDOW if straight else _WAVY_WINDOW
    period = 1 / math.hypot(*wave)
    cell = max(round(0.4 * window * period), 1)
    windows = []
    for carrier in _carriers(wave, signal.shape):
        centres = (np.arange(-(-len(carrier) // cell)) + 0.5) * cell
        apart = (centres[:, None] - np.arange(len(carrier)) - 0.5) / (window * period)
        windows.append(np.exp(-0.5 * np.minimum(apart**2, 200)) * carrier)
    cycles = np.angle(responses(windows[0], signal, windows[1])) / (2 * np.pi)
    offsets = (np.round(cycles * 1024).astype(np.int64) * 64).astype(np.uint16)
    down, across = np.round(wave / step, 7)
    return Stripes(
        Carrier(float(down), float(across), cell * step), device.upload(offsets), straight
    )
