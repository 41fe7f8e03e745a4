"""Textures that follow a field: speed, and how truly stripes follow its direction and magnitude."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from bench.harness import Bench
from bench.pictures import can_perceive, keep, load, oddness
from gpusynth.inputs.fields import load_field

PERIOD = 12.0
SCALES = 0.5, 3.0  # the default of `scale`
_SIDE = 512
_PHOTOGRAPH = 384  # pixels along the longer side
# Each photograph's own direction, then the first release's oddness and median degrees off the
# field: along that direction, and round a vortex.
_RELEASED = {
    "fur": (-18, (7.95, 4.52), (6.02, 5.28)),
    "planks": (0, (1.38, 9.25), (5.92, 10.27)),
    "reeds": (90, (1.89, 2.83), (8.81, 3.07)),
    "sand": (-13, (3.74, 4.75), (8.25, 4.13)),
    "sparks": (-62, (7.99, 4.61), (9.14, 4.98)),
    "wood-rings": (0, (9.04, 2.77), (7.44, 2.70)),
}


def stripes(degrees: float = 30, *, hard: bool = False, side: int = 96) -> np.ndarray:
    """A grey exemplar of sinusoidal or two-tone stripes that run at some angle."""
    y, x = np.mgrid[:side, :side] + 0.5
    rotation = np.radians(degrees)
    wave = np.sin(2 * np.pi * (y * np.cos(rotation) - x * np.sin(rotation)) / PERIOD)
    return np.rint(127.5 + 120 * (np.sign(wave) if hard else wave)).astype(np.uint8)


def _grey(image: np.ndarray) -> np.ndarray:
    return np.atleast_3d(image).mean(axis=2)


def _gradient(grey: np.ndarray) -> np.ndarray:
    """As dx + i dy."""
    down, across = (ndimage.gaussian_filter(grey, 1, order=order) for order in ((1, 0), (0, 1)))
    return across + 1j * down


def angle_errors(image: np.ndarray, field: np.ndarray, window: float = 3) -> np.ndarray:
    """Degrees between each vector and the structure tensor's direction there."""
    doubled = -ndimage.gaussian_filter(_gradient(_grey(image)) ** 2, window)
    return np.degrees(abs(np.angle(doubled * (field[..., 0] - 1j * field[..., 1]) ** 2))) / 2


def period_errors(image: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The relative error of a sinusoid's local period, against ``PERIOD`` times some sizes."""
    grey = _grey(image) - 127.5
    window = 0.4 * PERIOD * float(np.median(sizes))
    height, slope = (
        ndimage.gaussian_filter(abs(each) ** 2, window)
        for each in (ndimage.gaussian_filter(grey, 1), _gradient(grey))
    )
    rim = round(2 * window)
    return abs(2 * np.pi * np.sqrt(height / slope) / (PERIOD * sizes) - 1)[rim:-rim, rim:-rim]


def least_contrast(image: np.ndarray) -> float:
    """The least range of grey in a square a period wide, over the stripes' own: mush lowers it."""
    grey, side = _grey(image), round(PERIOD) + 1
    spread = ndimage.maximum_filter(grey, side) - ndimage.minimum_filter(grey, side)
    return float(spread[side:-side, side:-side].min() / 240)


def ring_errors(image: np.ndarray) -> np.ndarray:
    """Grey levels between each pixel and the mean at its radius. Breaks and aliasing raise them."""
    grey = _grey(image)
    y, x = (np.arange(n) - (n - 1) / 2 for n in grey.shape)
    ring = np.rint(8 * np.hypot(y[:, None], x)).astype(int)
    return abs(grey - (np.bincount(ring.flat, grey.flat) / np.bincount(ring.flat).clip(1))[ring])


def sizes_of(field: np.ndarray) -> np.ndarray:
    """How much a formula's field enlarges the texture."""
    return np.hypot(field[..., 0], field[..., 1]).clip(*SCALES)


def _has_texture(result: Any) -> bool:
    return bool(np.asarray(result).std() > 5)


def _speed(bench: Bench) -> None:
    bricks = bench.exemplar("stationary/bricks.jpg", "bricks")
    weave = bench.exemplar("stationary/weave.jpg", "weave")
    fur = bench.exemplar("directional/fur.jpg", "fur")
    for name, exemplar in ("bricks", bricks), ("weave", weave), ("fur", fur):
        call = partial(gs.flow, exemplar, "vortex", shape=_SIDE, **bench.options)
        bench.time_target(
            f"{name} round a vortex, 512x512", bench.measure(call, _has_texture, 3), 1 / 5
        )

    wind = str(bench.data / "exemplars/fields/wind.npy") if bench.data else "waves"
    call = partial(gs.flow, "sample:lines", wind, shape=(360, 720), legend=True, **bench.options)
    timing = bench.measure(call, _has_texture, 2)
    bench.time_target("wind map, 720x360", timing, 1 / 5)
    plain = np.asarray(gs.flow("sample:lines", wind, shape=(512, 1024), **bench.options))
    error = np.median(angle_errors(plain, load_field(wind, (512, 1024)), window=2))
    bench.record("wind map, 1024x512", median_degrees=error)

    small, large = (
        bench.measure(partial(gs.flow, weave, "saddle", shape=n, **bench.options), _has_texture, 1)
        for n in (256, 810)
    )
    bench.target("time at ten times the pixels", large.seconds / small.seconds, at_most=12)
    if large.peak_bytes and small.peak_bytes:
        ratio = large.peak_bytes / small.peak_bytes
        bench.target("memory at ten times the pixels", ratio, at_most=12)


def _stripes(bench: Bench) -> None:
    def follow(exemplar: Any, field: str, **more: Any) -> np.ndarray:
        return np.asarray(gs.flow(exemplar, field, shape=_SIDE, **more, **bench.options))

    for name in ("vortex", "saddle"):
        field, image = load_field(name, (_SIDE, _SIDE)), follow(stripes(), name)
        errors = angle_errors(image, field)
        core = errors[_SIDE // 2 - 32 : _SIDE // 2 + 32, _SIDE // 2 - 32 : _SIDE // 2 + 32]
        periods = period_errors(image, sizes_of(field))
        bench.record(
            f"stripes, {name}",
            median_degrees=np.median(errors),
            median_degrees_at_the_core=np.median(core),
            period_error_90th=np.percentile(periods, 90),
        )
        bench.target(f"stripes, {name}: median degrees", np.median(errors), at_most=5)
        bench.target(f"stripes, {name}: median period error", np.median(periods), at_most=0.1)
        contrast = least_contrast(follow(stripes(), name, scale=1))
        bench.target(f"stripes, {name}: least contrast", contrast, at_least=0.8)
        error = np.median(angle_errors(follow("sample:stripes", name), field))
        bench.target(f"wandering stripes, {name}: median degrees", error, at_most=5)
    rings = ring_errors(follow(stripes(0, hard=True), "vortex"))
    bench.target("two-tone rings: grey levels off, 99.9th", np.percentile(rings, 99.9), at_most=24)


def _photographs(bench: Bench) -> None:
    totals = np.zeros((2, 2, 2))  # by field, by release, by measure
    cases = "along its grain", "round a vortex"
    for name, (angle, *released) in _RELEASED.items():
        small = Image.fromarray(load(bench, bench.exemplar(f"directional/{name}.jpg", "")))
        small.thumbnail((_PHOTOGRAPH, _PHOTOGRAPH), Image.Resampling.LANCZOS)
        fields: tuple[Any, ...] = angle, "vortex"
        for case, field, before, total in zip(cases, fields, released, totals, strict=True):
            made = np.asarray(gs.flow(np.asarray(small), field, shape=_SIDE, **bench.options))
            keep(bench, f"flow-{name}-{field}", made)
            odd = oddness(bench, np.asarray(small), made)
            off = np.median(angle_errors(made, load_field(field, (_SIDE, _SIDE))))
            bench.record(f"{name}, {case}", oddness=odd, median_degrees=off)
            total += [(odd, off), before]
    for case, (odd, off) in zip(cases, totals[:, 0] / totals[:, 1], strict=True):
        bench.target(f"{case}: oddness over the first release's", odd, at_most=0.85)
        bench.target(f"{case}: degrees off, over the first release's", off, at_most=1)
    bench.note("Oddness counts any turn as odd, so round a vortex it is near its ceiling of 10.")


def run(bench: Bench) -> None:
    _speed(bench)
    _stripes(bench)
    if can_perceive(bench):
        _photographs(bench)
