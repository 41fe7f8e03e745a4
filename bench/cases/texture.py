"""Plain and guided synthesis beside ebsynth, both at their defaults, and a whole command."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import gpusynth as gs
from bench.harness import Bench, Timing
from bench.peers import SIDE, PeerRun, ebsynth_guided, ebsynth_texture
from bench.pictures import ERRORS, keep, load, score

# Each case's style, its guides, and their weight in ebsynth's own example.
GUIDED: dict[str, tuple[str, list[str], float | None]] = {
    "by-numbers": ("photo", ["segment"], None),
    "stylit": ("style", ["fullgi", "dirdif", "dirspc", "indirb"], 0.5),
}
_SAMPLES = "bricks", "pebbles", "weave"
_LEAST_CONTRAST = 0.5  # of the exemplar's; a result with less is broken


def synthesize(bench: Bench, exemplar: np.ndarray, shape: tuple[int, ...], **more: Any) -> Timing:
    """Timed calls, whose result is the picture."""
    return bench.measure(
        lambda: gs.texture(exemplar, shape=(shape[0], shape[1]), **more, **bench.options).image,
        lambda image: image.shape[:2] == shape and image.std() > _LEAST_CONTRAST * exemplar.std(),
    )


def _record(
    bench: Bench, name: str, timing: Timing, scores: dict[str, float], peer: PeerRun | None
) -> None:
    keep(bench, f"texture-{name}", timing.result)
    ratio = {"times_ebsynth": peer.seconds / timing.seconds} if peer else {}
    bench.record(name, timing, **scores, **ratio)
    if peer:
        bench.record(f"{name}: ebsynth", peer.timing, **peer.scores)
        if lost := [error for error in ERRORS if scores[error] >= peer.scores[error]]:
            bench.note(f"On {name}, ebsynth is as good or better in {' and '.join(lost)}.")


def stationary_sources(bench: Bench) -> dict[str, str]:
    """Every stationary photograph by its name, or without data some samples."""
    if not bench.data:
        return {name: f"sample:{name}" for name in _SAMPLES}
    files = sorted((bench.data / "exemplars/stationary").glob("*.[jp][pn]g"))
    return {file.stem: str(file) for file in files}


def _stationary(bench: Bench) -> None:
    scores, ratios, wins = [], [], []
    for name, source in stationary_sources(bench).items():
        exemplar = load(bench, source)
        peer = ebsynth_texture(bench, exemplar) if bench.ebsynth else None
        timing = synthesize(bench, exemplar, (bench.side(SIDE),) * 2)
        scores.append(score(bench, exemplar, timing.result))
        _record(bench, name, timing, scores[-1], peer)
        if peer:
            ratios.append(peer.seconds / timing.seconds)
            wins.append([scores[-1][error] < peer.scores[error] for error in ERRORS])
    if ratios:
        bench.target("times ebsynth, geometric mean", geometric_mean(ratios), at_least=150)
        for error, share in zip(ERRORS, np.mean(wins, axis=0), strict=True):
            bench.target(f"share of cases better in {error}", share, at_least=0.9)
        every = np.all(wins, axis=1).mean()
        bench.target("share of cases better in all three", every, at_least=0.9)
    if bench.data:
        sharpness = [each["sharpness"] for each in scores]
        bench.target("least sharpness", min(sharpness), at_least=0.9)
        bench.target("greatest sharpness", max(sharpness), at_most=1.1)
        bench.target("largest copy", max(each["largest_copy"] for each in scores), at_most=0.5)


def _guided(bench: Bench, folder: Path) -> None:
    style, names, weight = GUIDED[folder.name]
    exemplar = load(bench, folder / f"source_{style}.png")
    guides = [
        (load(bench, folder / f"source_{name}.png"), load(bench, folder / f"target_{name}.png"))
        for name in names
    ]
    peer = ebsynth_guided(bench, exemplar, guides, weight) if bench.ebsynth else None
    timing = synthesize(bench, exemplar, guides[0][1].shape[:2], guides=guides, guide_weight=weight)
    scores = score(bench, exemplar, timing.result, guides)
    _record(bench, folder.name, timing, scores, peer)
    if peer:
        bench.target(f"{folder.name}: times ebsynth", peer.seconds / timing.seconds, at_least=100)
        ratio = scores["fidelity"] / peer.scores["fidelity"]
        bench.target(f"{folder.name}: fidelity over ebsynth's", ratio, at_most=1)


def _command(bench: Bench) -> None:
    """From the start of Python to the written file, with kernels and bytecode in their caches."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gpusynth", "texture"]
        command += [bench.exemplar("stationary/olives.jpg", "pebbles")]
        command += [f"--size={bench.side(SIDE)}", "-o", str(Path(folder, "out.png"))]
        command += [f"--{option}={value}" for option, value in bench.options.items()]
        # An installed package has its bytecode, even where a checkout may not write any.
        caching = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        runs = []
        for _ in range(bench.repeats + 1):
            started = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True, env=caching)
            runs.append(time.perf_counter() - started)
            Path(folder, "out.png").unlink()  # fails if nothing was written
    bench.time_target("a whole command, 512x512", Timing(runs[1:]), 1 / 25)


def run(bench: Bench) -> None:
    _stationary(bench)
    if bench.data:
        for name in GUIDED:
            _guided(bench, bench.data / "exemplars/guided" / name)
    else:
        bench.skip("quality, and the guided cases", "needs --data")
    if bench.ebsynth:
        bench.note("ebsynth runs once a case, as a program: its time includes its PNG files.")
    else:
        bench.skip("the comparison with ebsynth", "needs --data and --ebsynth")
    _command(bench)
