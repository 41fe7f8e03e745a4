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
from PIL import Image

import gpusynth as gs
from bench.harness import Bench
from bench.pictures import can_perceive, keep, load, oddness
from bench.shapes import Judge
from gpusynth.methods.pattern import synthesis
from gpusynth.methods.pattern.kernels.bends import bend_patches
from gpusynth.methods.pattern.level_sets import LevelSets

_SIDE, _SEEDS = 512, 3
_HELD_OUT = "doodles", "reindeer", "sports"  # the fronts' constants were not chosen on these
_RIVALS = "texture", "no_level_set"
_CONNECTED = "patterns/swirls.jpg", "patterns/zigzag.jpg"  # bold lines, which cells can hold
_FULL_INK = 99  # the percentile of contrast with the paper
_LEAST_PAPER = 0.5  # share of the pixels; a mosaic has less of any tone, and so has no ink


def ink_share(exemplar: np.ndarray, picture: np.ndarray) -> float:
    """The share of pixels with a third of the exemplar's full contrast to its commonest tone."""
    own, grey = (np.array(Image.fromarray(each).convert("L"), int) for each in (exemplar, picture))
    paper = np.bincount(own.ravel()).argmax()
    return float((abs(grey - paper) > np.percentile(abs(own - paper), _FULL_INK) / 3).mean())


def _with_still_fronts(*arguments: Any, **options: Any) -> gs.Result:
    """All of `pattern`, except that no front moves: it is the mean of its patches'."""

    def averaged(*given: Any, evolving: bool) -> LevelSets:
        return LevelSets(*given, evolving=False)

    def unbent(*given: Any, steps: int) -> Any:
        return bend_patches(*given, steps=0)

    with mock.patch.multiple(synthesis, LevelSets=averaged, bend_patches=unbent):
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

    def each(measure: str) -> np.ndarray:
        return np.array([figures[measure] for figures in found.values()])

    bench.target("share that saves as SVG", each("svg").mean(), at_least=1)
    on_paper = each("ink") < 1 - _LEAST_PAPER
    bench.target("ink on paper, most points off", abs(each("ink_off")[on_paper]).max(), at_most=3)
    for name in np.array([*found])[~on_paper]:
        bench.note(f"{name} has no paper, so its ink is all but its commonest tone.")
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
