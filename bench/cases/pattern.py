"""Art patterns: speed, growth, and the outlines against the two simpler methods."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

import gpusynth as gs
from bench.harness import Bench, Timing
from bench.shapes import Judge
from gpusynth.inputs.arguments import load_picture

# Each file with the sample that stands for it. The regular ones have no joints to mend.
_IRREGULAR = {"discs.png": "swirls", "swirls.jpg": "stripes", "bubbles.jpg": "discs"}
_REGULAR = ("dots.jpg", "zigzag.jpg")
_DISCS = ("discs.png", "dots.jpg")
_SIDE = 512
_SEEDS = 4  # one picture's curvature gap varies twofold with its seed


def _load(source: str) -> np.ndarray:
    return load_picture(source, "exemplar").pixels


def _timed(bench: Bench, exemplar: np.ndarray, side: int, repeats: int) -> Timing:
    def filled(result: Any) -> bool:
        return bool(result.image.shape[0] == side and result.image.std() > 0.7 * exemplar.std())

    return bench.measure(
        partial(gs.pattern, exemplar, shape=side, **bench.options), filled, repeats
    )


def _speed(bench: Bench) -> None:
    layered = _load("sample:discs")[:128, :128]
    line_art = _load(bench.exemplar("patterns/swirls.jpg", "stripes"))[::2, ::2][:128, :128]
    bench.time_target("512x512 from 128x128, three layers", _timed(bench, layered, 512, 3), 1 / 3)
    bench.time_target("512x512 from 128x128, line art", _timed(bench, line_art, 512, 3), 1 / 3)
    small, large = (_timed(bench, line_art, side, 1) for side in (240, 760))
    bench.target("time at ten times the pixels", large.seconds / small.seconds, at_most=12)
    if small.peak_bytes and large.peak_bytes:
        growth = large.peak_bytes / small.peak_bytes
        bench.target("memory at ten times the pixels", growth, at_most=12)


def _quality(bench: Bench) -> None:
    totals = np.zeros((3, 2))
    for name in (*_IRREGULAR, *(_REGULAR if bench.data else ())):
        source = bench.exemplar(f"patterns/{name}", _IRREGULAR.get(name, ""))
        label = name if bench.data else source
        judge = Judge(_load(source))
        methods: dict[str, Any] = {
            "pattern": gs.pattern,
            "no level set": partial(gs.pattern, level_set=False),
            "texture": gs.texture,
        }
        runs = [
            [call(source, shape=_SIDE, seed=seed, **bench.options).image for seed in range(_SEEDS)]
            for call in methods.values()
        ]
        pictures = runs[0]
        figures = [
            np.mean([(judge.strays(each), judge.curvature_gap(each)) for each in run], axis=0)
            for run in runs
        ]
        for method, (strays, gap) in zip(methods, figures, strict=True):
            bench.record(f"{label}: {method}", strays=strays, curvature_gap=gap)
        totals += figures
        new = max(map(judge.new_colours, pictures))
        bench.target(f"{label}: share of new colours", new, at_most=1e-3)
        if bench.data and name in _DISCS:
            least = min(judge.roundness(each).min() for each in pictures)
            bench.target(f"{name}: least round", least, at_least=0.97)
    for rival, (strays, gap) in zip(("no level set", "texture"), totals[1:], strict=True):
        bench.target(f"stray pieces, over {rival}'s", totals[0, 0] / max(strays, 1), at_most=0.5)
        bench.target(f"curvature gap, over {rival}'s", totals[0, 1] / gap, at_most=1)


def run(bench: Bench) -> None:
    _speed(bench)
    _quality(bench)
