"""8192x8192 within 2 GB and without repeats, growth with size, and from one thread to two."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import gpusynth as gs
from bench.harness import Bench, Timing
from bench.pictures import keep, load
from gpusynth.device import get_device
from gpusynth.device.pool import usable_cores
from gpusynth.engine.kernels.limit import bare_comparisons

_OVERVIEW = 1024  # pixels a side at which the large result is searched for repeats
_LOCAL = 9  # pixels of the overview; the mean over them is taken off, to leave the detail
_GRAIN = 32  # likewise, a quarter of the exemplar: at nearer shifts, a grain is like itself
_MOST_REPEAT = 0.2  # a fifth of the picture recurring at one offset; a tiling scores 1
_SMALL, _LARGE = 512, 1619  # ten times the pixels
_THREAD_SIDES = 1024, 2048
_REPEATS = 3


def _resized(picture: np.ndarray, side: int) -> np.ndarray:
    return np.array(Image.fromarray(picture).resize((side, side), Image.Resampling.LANCZOS))


def repeat_score(picture: np.ndarray) -> float:
    """The greatest correlation of a picture's detail with itself, shifted round the torus.

    Pieces of the exemplar must recur in a larger picture. The eye finds them when many recur at
    the same offset, which is what this measures.
    """
    from scipy import fft, ndimage

    grey = np.atleast_3d(picture).mean(axis=2)
    detail = grey - ndimage.uniform_filter(grey, _LOCAL, mode="wrap")
    alike = fft.irfft2(abs(fft.rfft2(detail)) ** 2, detail.shape) / (detail**2).sum()
    near = np.arange(-_GRAIN, _GRAIN + 1)
    alike[np.ix_(near, near)] = 0
    return float(alike.max())


def _peak_resident_bytes() -> int | None:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        lines = Path("/proc/self/status").read_text(encoding="utf-8").splitlines()
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return None


def _alone(
    exemplar: np.ndarray, side: int, options: dict[str, Any]
) -> tuple[Timing, np.ndarray, np.ndarray]:
    """In a process of its own: the time and peak, an overview, and a corner at full size."""
    gs.texture(exemplar, shape=len(exemplar) // 2, **options)
    started = time.perf_counter()
    image = gs.texture(exemplar, shape=side, **options).image
    timing = Timing([time.perf_counter() - started], peak_bytes=_peak_resident_bytes())
    if image.shape[:2] != (side, side):
        raise RuntimeError(f"scale: the large result is {image.shape}")
    return timing, _resized(image, min(side, _OVERVIEW)), image[-_OVERVIEW:, -_OVERVIEW:].copy()


def _huge(bench: Bench, photograph: np.ndarray) -> None:
    exemplar = _resized(photograph, bench.side(1024))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        job = process.submit(_alone, exemplar, bench.side(8192), bench.options)
        timing, overview, corner = job.result()
    keep(bench, "scale-overview", overview)
    keep(bench, "scale-corner", corner)
    name, repeats = "8192x8192 from 1024x1024", repeat_score(overview)
    tiled = _resized(np.tile(exemplar, (8, 8, 1)), len(overview))
    bench.record(name, timing, repeat_score=repeats, that_of_plain_tiling=repeat_score(tiled))
    bench.target(f"{name}: repeat score", repeats, at_most=_MOST_REPEAT)
    if timing.peak_bytes:
        bench.target(f"{name}: peak GB resident", timing.peak_bytes / 1e9, at_most=2)
    else:
        bench.skip("resident memory", "needs Linux or macOS")
    bench.note(
        f"{name}: the exemplar is an enlarged photograph, and the peak is the resident memory of a "
        "whole process. The repeat score is the highest autocorrelation of the result's detail."
    )


def _has_texture(result: gs.Result) -> bool:
    return bool(result.image.std() > 1)


def _growth(bench: Bench, photograph: np.ndarray) -> None:
    def jobs(side: int) -> dict[str, Callable[..., gs.Result]]:
        image, hole = _resized(photograph, side), np.zeros((side, side), bool)
        hole[side // 3 : -side // 3, side // 3 : -side // 3] = True
        return {
            "texture": partial(gs.texture, photograph, shape=side),
            "inpaint": partial(gs.inpaint, image, hole=hole),
            "tile": partial(gs.tile, image),
        }

    sized = {side: jobs(bench.side(side)) for side in (_SMALL, _LARGE)}
    for name in sized[_SMALL]:
        timings = []
        for side, calls in sized.items():
            call = partial(calls[name], **bench.options)
            timings.append(bench.measure(call, _has_texture, min(bench.repeats, _REPEATS)))
            bench.record(f"{name}, {side}x{side}", timings[-1])
        small, large = timings
        bench.target(
            f"{name}, ten times the pixels: time", large.seconds / small.seconds, at_most=12
        )
        growth = _held(large) / _held(small)
        bench.target(f"{name}, ten times the pixels: memory", growth, at_most=12)


def _held(timing: Timing) -> int:
    assert timing.peak_bytes and timing.profile
    return timing.peak_bytes + timing.profile.gpu_peak_bytes


def _threads(bench: Bench, photograph: np.ndarray) -> None:
    """Beside each ratio stands that of work with no serial part: what these two cores can give."""
    devices = get_device("cpu", 1), get_device("cpu", 2)
    plane, canvas = (devices[0].zeros((bench.side(n),) * 2, np.uint32) for n in (256, 512))
    bare = [partial(bare_comparisons, device, plane, canvas, 2, 64) for device in devices]
    for call in bare:
        call()
    for side in _THREAD_SIDES:
        calls = [partial(gs.texture, photograph, shape=bench.side(side), device=d) for d in devices]
        if not np.array_equal(*(call().image for call in calls)):
            raise RuntimeError("scale: one thread and two gave different bytes")
        rounds = bench.repeats * (3 if side > _SMALL else 10)
        one, two, bare_one, bare_two = bench.interleaved([*calls, *bare], rounds)
        name = f"texture, {side}x{side}"
        bench.record(f"{name}, one thread", one)
        gain = bare_one.seconds / bare_two.seconds
        bench.record(f"{name}, two threads", two, gain_of_bare_comparisons=gain)
        bench.target(f"{name}: two threads over one", one.seconds / two.seconds, at_least=1.8)


def run(bench: Bench) -> None:
    photograph = load(bench, bench.exemplar("stationary/bark.jpg", "pebbles"))
    _growth(bench, photograph)
    if bench.device.name == "cpu":
        if usable_cores() > 1:
            _threads(bench, load(bench, bench.exemplar("stationary/olives.jpg", "pebbles")))
        else:
            bench.skip("two threads", "needs two cores")
    _huge(bench, photograph)
