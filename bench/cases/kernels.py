"""The distance transform beside its peers, the search against its limit, and all other kernels."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

import gpusynth as gs
from bench.harness import Bench, Timing
from bench.peers import installed
from gpusynth.device import Array, get_device
from gpusynth.engine.kernels.limit import PATCH, bare_comparisons
from gpusynth.engine.kernels.patches import SUBPIXEL, Grid, Source, SourceLevel
from gpusynth.engine.kernels.search import Pass, search
from gpusynth.imaging.wrap import Wrap

_STRIDE = 2
_TRIES = 32  # random candidates a patch in the long pass
_FEW_TRIES = 4  # in the short one, where setting a patch up weighs more
_PEER_REPEATS = 3
_TRANSFER_BYTES = 1 << 28


def _masks(side: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(0)
    points = random.random((side, side)) > 0.001
    points[0, 0] = False
    blobs = ndimage.zoom(random.standard_normal((32, 32), "f"), side / 32, order=1) > 0
    return {"blobs": blobs, "scattered points": points}


def _distance_peers(bench: Bench) -> dict[str, Callable[[np.ndarray], Any]]:
    peers: dict[str, Callable[[np.ndarray], Any]] = {"SciPy": ndimage.distance_transform_edt}
    if installed(bench, "opencv"):
        cv2 = importlib.import_module("cv2")
        cv2.setNumThreads(bench.threads)
        peers["OpenCV"] = lambda mask: cv2.distanceTransform(
            mask.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
        )
    if installed(bench, "edt"):
        peers["edt"] = partial(importlib.import_module("edt").edt, parallel=bench.threads)
    return peers


def _distances(bench: Bench) -> None:
    peers = _distance_peers(bench)
    for kind, mask in _masks(bench.side(2048)).items():
        exact = ndimage.distance_transform_edt(mask).astype(np.float32)
        name = f"distance transform of {kind}, 2048x2048"
        call = partial(gs.ops.distance_transform, mask, **bench.options)
        ours = bench.measure(call, partial(np.array_equal, exact))
        bench.record(name, ours)
        for peer, transform in peers.items():
            close = partial(np.allclose, exact, rtol=1e-3)
            theirs = bench.measure(
                partial(transform, mask), close, min(bench.repeats, _PEER_REPEATS)
            )
            bench.record(f"{name}: {peer}", Timing(theirs.runs))
            ratio = theirs.seconds / ours.seconds
            bench.target(f"{name}: times {peer}", ratio, at_least=5 if peer == "SciPy" else 1)
            if ratio < 1:
                bench.note(f"{peer} is faster on {kind}.")
    bench.note("The distances equal SciPy's, rounded to float32, at every pixel.")


def _search(bench: Bench) -> None:
    """One plane, no mask and no penalty, so that no comparison is cut short.

    The matches are random and far enough from the border for every neighbour's to fit, so a patch
    compares its own match, one for each neighbour, and each random candidate.
    """
    device, random = bench.device, np.random.default_rng(0)
    side, margin = bench.side(256) + 2 * PATCH, PATCH // 2 + _STRIDE
    grid = Grid.over((bench.side(512),) * 2, PATCH, _STRIDE, 0, Wrap.NONE)
    plane, canvas = (
        random.integers(0, 2**32, (1, *shape), np.uint32) & 0x7F7F7F7F
        for shape in ((side, side), grid.canvas)
    )
    start = np.zeros((grid.rows, grid.cols, 4), np.int32)
    start[..., :2] = random.integers(margin, side - margin, start[..., :2].shape) << SUBPIXEL
    planes, voted, matches = map(device.upload, (plane, canvas, start))
    weights = device.upload(np.array([256], np.uint32))
    layout = Source(side, side, 1, 0, side, side)
    source = SourceLevel(planes, layout, 0, weights, 1, None, (side // 2, side // 2))
    patches = grid.rows * grid.cols
    neighbours = 4 * patches - 2 * (grid.rows + grid.cols)

    def one_pass(tries: int) -> Array:
        candidates = Pass(seed=1, jump=1, global_samples=tries, local_samples=0, radius=1)
        return search(device, source, grid, voted, None, matches, candidates)

    def first_cost_is_true(found: Array) -> bool:
        y, x, _, cost = device.download(found)[0, 0]
        top, left = ((n >> SUBPIXEL) - PATCH // 2 for n in (y, x))
        pair = plane[0, top : top + PATCH, left : left + PATCH], canvas[0, :PATCH, :PATCH]
        first, second = (each.copy().view(np.uint8).astype(int) for each in pair)
        return bool(((first - second) ** 2).sum() == cost)

    def found_some(least: Array) -> bool:
        return bool(0 < device.download(least).max() <= 4 * (127 * PATCH) ** 2)

    flat = planes.reshape(side, side), voted.reshape(*grid.canvas)
    calls = [partial(bare_comparisons, device, *flat, _STRIDE, _TRIES)]
    calls += [partial(one_pass, tries) for tries in (_TRIES, _FEW_TRIES)]
    checks = found_some, first_cost_is_true, first_cost_is_true
    checked = [bench.measure(call, check, 1) for call, check in zip(calls, checks, strict=True)]
    timings = bench.interleaved(calls, 8 * bench.repeats)  # a pass takes milliseconds
    bare, *passes = (replace(a, runs=b.runs) for a, b in zip(checked, timings, strict=True))
    limit = patches * _TRIES / bare.seconds
    bench.record("bare comparisons of 8x8 patches", bare, millions_a_second=limit / 1e6)
    for tries, timing in zip((_TRIES, _FEW_TRIES), passes, strict=True):
        rate = (patches * (1 + tries) + neighbours) / timing.seconds
        name = f"search with {tries} random candidates"
        bench.record(name, timing, millions_a_second=rate / 1e6, share_of_the_limit=rate / limit)
        if tries == _TRIES:
            bench.target(f"{name}: share of the limit", rate / limit, at_least=0.5)


def _bandwidth(bench: Bench) -> None:
    device = bench.device
    host = np.ones(bench.side(bench.side(_TRANSFER_BYTES)), np.uint8)
    array = device.upload(host)
    moves: dict[str, Callable[[], Any]] = {
        "upload": partial(device.upload, host),
        "download": partial(device.download, array),
        "copy on the device": partial(device.copy, array),
    }
    for name, move in moves.items():
        timing = bench.measure(move, lambda moved: moved.shape == host.shape)
        bench.record(name, timing, gigabytes_a_second=host.nbytes / 1e9 / timing.seconds)


def _workloads(bench: Bench) -> None:
    """The tests' jobs launch every kernel, so none is missing from the table of kernels."""
    jobs = importlib.import_module("tests.workloads")
    reference = get_device("cpu", 1)

    def run_all(area: str, device: Any) -> list[Any]:
        return [jobs.fingerprint(job(device)) for job in jobs.workloads(area).values()]

    for area in ["distance"] if bench.quick else jobs.areas():
        timing = bench.measure(
            partial(run_all, area, bench.device),
            lambda found, area=area: found == run_all(area, reference),  # type: ignore[misc]
            repeats=1,
        )
        bench.record(f"tiny test jobs, {area}", timing)
    bench.note(
        "The tiny test jobs give the bytes of one CPU thread; their time is mostly overhead."
    )


def run(bench: Bench) -> None:
    _distances(bench)
    _search(bench)
    if bench.device.name != "cpu":
        _bandwidth(bench)
    _workloads(bench)
