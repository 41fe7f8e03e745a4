"""Real line art: `pattern` beside `texture`, beside `--no-level-set`, and without its one step."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import gpusynth as gs
from bench.harness import Bench
from bench.lines import crossing_circles, ends_and_forks, inked
from bench.pictures import can_perceive, keep, load, oddness
from bench.shapes import Judge
from gpusynth.methods.pattern import hairlines, synthesis
from gpusynth.methods.pattern.kernels.bends import bend_patches
from gpusynth.methods.pattern.kernels.tips import move_tips
from gpusynth.methods.pattern.level_sets import LevelSets

_SIDE, _SEEDS = 512, 3
_HELD_OUT = "doodles", "reindeer", "sports"  # the fronts' constants were not chosen on these
_RIVALS = "texture", "no_level_set"
_CONNECTED = "patterns/swirls.jpg", "patterns/zigzag.jpg"  # bold lines, which cells can hold
_SELDOM = 10  # ends in a thousand pixels of line; among more, one that a seam makes does not show


def ink_share(exemplar: np.ndarray, picture: np.ndarray) -> float:
    """The share of the picture that is `inked`."""
    return float(inked(exemplar, picture).mean())


def _with_still_fronts(*arguments: Any, **options: Any) -> gs.Result:
    """All of `pattern`, except that no front moves: it is the mean of its patches'."""

    def averaged(*given: Any, evolving: bool) -> LevelSets:
        return LevelSets(*given, evolving=False)

    def unbent(*given: Any, steps: int) -> Any:
        return bend_patches(*given, steps=0)

    def unmoved(*given: Any, rounds: int) -> Any:
        return move_tips(*given, rounds=0)

    with (
        mock.patch.multiple(synthesis, LevelSets=averaged, bend_patches=unbent),
        mock.patch.object(hairlines, "move_tips", unmoved),
    ):
        return gs.pattern(*arguments, **options)


_METHODS: dict[str, Callable[..., gs.Result]] = {
    "pattern": gs.pattern,
    "still_fronts": _with_still_fronts,
    "no_level_set": partial(gs.pattern, level_set=False),
    "texture": gs.texture,
}


def _saves_as_svg(result: gs.Result) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        try:
            result.save(Path(folder, "art.svg"))
        except gs.InputError:
            return False
        return "<path" in Path(folder, "art.svg").read_text()


def _judge(bench: Bench, file: Path, perceive: bool, *methods: str) -> dict[str, float]:
    """Means over the seeds: each method's oddness, and by how many points the ink is off."""
    exemplar = load(bench, file)
    found: dict[str, Any] = {}
    curves = Judge(exemplar) if file.parent.name == "patterns" else None
    prepared, own = gs.prepare(exemplar, **bench.options), ink_share(exemplar, exemplar)
    for method in methods if perceive else methods[:1]:
        call = partial(_METHODS[method], prepared, shape=bench.side(_SIDE), **bench.options)
        results = [call(seed=seed) for seed in range(_SEEDS)]
        keep(bench, f"line-art-{file.stem}-{method}", results[0].image)
        if perceive:
            found[method] = np.mean([oddness(bench, exemplar, each.image) for each in results])
        if method == "pattern":
            found["ink"], found["svg"] = own, _saves_as_svg(results[0])
            shares = [ink_share(exemplar, each.image) for each in results]
            found["ink_off"] = 100 * (np.mean(shares) - own)
        if curves:
            gaps = [curves.curvature_gap(each.image) for each in results]
            found[f"{method}_curvature_gap"] = np.mean(gaps)
    bench.record(file.stem, None, **found)
    return found


def _blind_ends(bench: Bench, group: str, drawings: dict[str, np.ndarray]) -> None:
    """Each method's surplus of line ends, and of forks, which may take their place."""
    totals = dict.fromkeys(_METHODS, np.zeros(2))
    for name, exemplar in drawings.items():
        own = ends_and_forks(exemplar, exemplar)
        if own[0] > _SELDOM:
            continue
        found = {"exemplar": own}
        for method, make in _METHODS.items():
            call = partial(make, exemplar, shape=bench.side(_SIDE), **bench.options)
            counts = [ends_and_forks(exemplar, call(seed=seed).image) for seed in range(_SEEDS)]
            found[method] = np.mean(counts, axis=0)
            totals[method] = totals[method] + abs(np.subtract(found[method], own))
        for index, counted in enumerate(("ends", "forks")):
            bench.record(f"{name}: {counted}", None, **{m: n[index] for m, n in found.items()})
    ours, still = totals["pattern"], totals["still_fronts"]
    bench.target(f"surplus ends over still fronts', {group}", ours[0] / still[0], at_most=0.5)
    bench.target(f"the same with forks, {group}", ours.sum() / still.sum(), at_most=1)


def run(bench: Bench) -> None:
    if not bench.data:
        return bench.skip("line art", "needs --data")
    folder, perceive = bench.data / "exemplars", can_perceive(bench)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        files = sorted(folder.glob("line-art/*.png"))
        found = {file.stem: _judge(bench, file, perceive, *_METHODS) for file in files}
        for name in _CONNECTED if perceive else ():
            _judge(bench, folder / name, perceive, "pattern", "still_fronts")
        _blind_ends(bench, "tuned on", {file.stem: load(bench, file) for file in files})
        # The held-out files repeat or are made of separate motifs, so no line of theirs is cut.
        circles = {f"circles, {n} pixels wide": crossing_circles(n) for n in (1, 2, 4)}
        _blind_ends(bench, "held out", circles)

    def each(measure: str) -> np.ndarray:
        return np.array([figures[measure] for figures in found.values()])

    bench.target("share that saves as SVG", each("svg").mean(), at_least=1)
    bench.target("ink, most points off", abs(each("ink_off")).max(), at_most=3)
    if not perceive:
        return None
    held = np.isin([*found], _HELD_OUT)
    for name, part in ("held out", held), ("tuned on", ~held):
        bench.record(f"mean oddness, {name}", None, **{m: each(m)[part].mean() for m in _METHODS})
    ours = each("pattern")
    for rival in _RIVALS:
        bench.target(f"mean oddness over {rival}'s", ours.sum() / each(rival).sum(), at_most=0.9)
        bench.target(f"worst oddness over {rival}'s", (ours / each(rival)).max(), at_most=1.1)
    bench.record("the level-set step alone", oddness_ratio=ours.sum() / each("still_fronts").sum())
    return None
