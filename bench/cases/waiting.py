"""What a user waits for: the methods at 512x512, a large exemplar, a redone spot, a first run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from PIL import Image

import gpusynth as gs
from bench.harness import Bench, Timing
from bench.pictures import load

_ROOT = Path(__file__).resolve().parents[2]


def _picture(method: Callable[..., Any], *arguments: Any, **options: Any) -> np.ndarray:
    return np.asarray(method(*arguments, **options))


def _varies(picture: np.ndarray) -> bool:
    return bool(picture.std() > 1)


def _methods(bench: Bench) -> None:
    side, seconds = bench.side(512), []
    ramp = np.tile(np.linspace(0, 1, side), (side, 1))
    jobs: list[tuple[str, str, dict[str, Any]]] = [
        ("steer", "rust", {"progression": ramp, "direction": "vortex"}),
        ("flow", "bricks", {"field": "vortex"}),
        ("layers", "peeling-paint", {}),
        ("pattern", "swirls", {}),
    ]
    for name, sample, more in jobs:
        exemplar = gs.samples.load(sample)
        call = partial(_picture, getattr(gs, name), exemplar, shape=side, **more, **bench.options)
        bench.record(f"{name}, 512x512", timing := bench.measure(call, _varies))
        seconds.append(timing.seconds)
    bench.time_target("the mean of the four", Timing([mean(seconds)]), 1 / 30)


def _large(bench: Bench) -> None:
    size, side = (bench.side(4000), bench.side(3000)), bench.side(512)

    def enlarged(source: str) -> np.ndarray:
        return np.array(Image.fromarray(load(bench, source)).resize(size, Image.Resampling.BICUBIC))

    photograph = enlarged(bench.exemplar("weathered/lichen.jpg", "rust"))
    drawing = np.tile(gs.samples.load("swirls"), (12, 16, 1))[: size[1], : size[0]]
    jobs: dict[str, dict[str, Any]] = {
        **{name: {} for name in ("texture", "dominant", "weather", "layers", "pattern")},
        "steer": {
            "progression": np.tile(np.linspace(0, 1, side), (side, 1)),
            "direction": "vortex",
        },
        "flow": {"field": "vortex"},
    }
    for name, more in jobs.items():
        exemplar = drawing if name == "pattern" else photograph
        call = partial(_picture, getattr(gs, name), exemplar, shape=side, **more, **bench.options)
        runs = [bench.device.time(call) for _ in range(2)]
        bench.time_target(f"{name}, from 4000x3000", Timing(runs[1:]), 1)
    bench.note("The exemplars of 4000x3000 are an enlarged photograph and a repeated drawing.")


def _redo(bench: Bench) -> None:
    side, source = bench.side(2048), bench.exemplar("stationary/olives.jpg", "pebbles")
    made = gs.texture(gs.prepare(source, **bench.options), shape=side, **bench.options)
    disc = np.hypot(*(np.indices((side, side)) - side / 2)) < side / 32
    timing = bench.measure(lambda: made.redo(disc, seed=1).image, lambda new: (new != made).any())
    bench.time_target("redo a disc of 128 in 2048x2048", timing, 1 / 200)


def _first_command(bench: Bench) -> None:
    """From a wheel that is built now, with its bytecode as pip leaves it, and an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", folder]
        subprocess.run(build, cwd=_ROOT, check=True, capture_output=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            wheel.extractall(folder)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        command = [sys.executable, "-m", "gpusynth", "texture", "--size=512", "--device=cpu"]
        command += [bench.exemplar("stationary/olives.jpg", "pebbles"), "-o", "out.png"]
        empty = {"GPUSYNTH_CACHE": str(Path(folder, "cache")), "PYTHONPATH": folder}
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, env=os.environ | empty, check=True)
        timing = Timing([time.perf_counter() - started])
    bench.time_target("a first command, from a wheel", timing, 1 / 5)


def run(bench: Bench) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        _methods(bench)
        _redo(bench)
        _large(bench)
    if bench.quick:
        bench.skip("a first command", "a quick run builds no wheel")
    else:
        _first_command(bench)
