"""Oddness and repeats on photographs, beside G'MIC and beside published results."""

from __future__ import annotations

import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from PIL import Image

import gpusynth as gs
from bench.harness import Bench
from bench.lines import blind_ends_of
from bench.paving import out_of_step, parquet, paving
from bench.peers import gmic_picture, installed
from bench.pictures import can_perceive, keep, load, oddness, score
from bench.repeats import landmark_use, shape_use
from bench.scenes import HOLES, astray, scene
from gpusynth.engine.schedule import QUALITIES

_SIDE = 384  # of an exemplar, at most
_PUBLISHED = {"Kaspar et al. 2015": "kaspar.jpg", "Guided Correspondence": "guided.png"}
# Set aside from most tuning. Brushwork, ice, marguerites, shallows, surf and 221 served in some.
_HELD_OUT = (
    "brushwork city-blocks fish-scales ice marguerites shallows snow surf "
    "129 221 401 423 braided_0067 smeared_0101"
)
_BEST = {"quality": "best"}


def _specks(extent: tuple[int, ...]) -> np.ndarray:
    """Blemishes such as an artist would mask."""
    y, x = np.indices(extent)
    centres = np.random.default_rng(0).random((14, 2)) * extent
    return np.asarray(np.any([np.hypot(y - v, x - u) < 5 for v, u in centres], 0))


def _apart(bench: Bench, what: str, values: dict[str, float]) -> None:
    held = [value for name, value in values.items() if name in _HELD_OUT.split()]
    tuned = [value for name, value in values.items() if name not in _HELD_OUT.split()]
    if held and tuned:
        bench.record(what, held_out=float(np.mean(held)), tuned_on=float(np.mean(tuned)))


def _published(bench: Bench, folder: Path) -> None:
    ours: dict[str, float] = {}
    theirs: dict[str, dict[str, float]] = {method: {} for method in _PUBLISHED}
    for path in sorted(folder.glob("*.kaspar.jpg")):
        name = path.name.split(".")[0]
        exemplar = load(bench, folder / f"{name}.jpg")
        for method, tail in _PUBLISHED.items():
            shown = load(bench, folder / f"{name}.{tail}")
            theirs[method][name] = oddness(bench, exemplar, shown)
        made = np.asarray(gs.texture(exemplar, shape=shown.shape[:2], **bench.options))
        keep(bench, f"published-{name}", made)
        ours[name] = oddness(bench, exemplar, made)
        others = {tail.split(".")[0]: theirs[m][name] for m, tail in _PUBLISHED.items()}
        bench.record(f"published, {name}", None, oddness=ours[name], **others)
    _apart(bench, "published, mean oddness", ours)
    for method, scores in {"gpusynth": ours, **theirs}.items():
        bench.record(f"published, {method}", geometric_mean=geometric_mean(scores.values()))
    for method, scores in theirs.items():
        lost = [name for name in ours if ours[name] >= scores[name]]
        bench.target(f"share less odd than {method}", 1 - len(lost) / len(ours), at_least=0.8)
        bench.note(f"{method} is less odd on: {', '.join(lost) or 'none'}.")


def _photographs(bench: Bench, files: list[Path]) -> None:
    found: dict[str, dict[str, float]] = {}
    with_gmic = installed(bench, "gmic")
    for file in files:
        small = Image.fromarray(load(bench, file))
        small.thumbnail((_SIDE, _SIDE), Image.Resampling.LANCZOS)
        exemplar = np.asarray(small)
        result = gs.texture(exemplar, **bench.options)
        made = np.asarray(result)
        keep(bench, f"photograph-{file.stem}", made)
        judged = score(bench, exemplar, made)
        own = found[file.stem] = {
            "oddness": oddness(bench, exemplar, made),
            "sharpness": judged["sharpness"],
            "largest_copy": judged["largest_copy"],
            "landmark_use": landmark_use(exemplar, result),
            "shape_use": shape_use(exemplar, result),
        }
        for label, given, wraps, quality in (
            ("tiled", exemplar, True, {}),
            ("own_size", load(bench, file), False, {}),
            ("best", exemplar, False, _BEST),
            ("best_tiled", exemplar, True, _BEST),
        ):
            options: dict[str, Any] = bench.options | quality
            other = np.asarray(gs.texture(given, tileable=wraps, **options))
            if wraps:  # with its seam in the middle, where the network sees it
                other = np.roll(other, [n // 2 for n in other.shape[:2]], (0, 1))
            own[label] = oddness(bench, given, other)
        masked = gs.texture(exemplar, source_mask=~_specks(exemplar.shape[:2]), **bench.options)
        own["masked"] = oddness(bench, exemplar, np.asarray(masked))
        if with_gmic:
            own["gmic"] = oddness(bench, exemplar, gmic_picture(bench, exemplar, made.shape)[1])
        bench.record(file.stem, None, **own)

    def each(measure: str) -> dict[str, float]:
        return {name: scores[measure] for name, scores in found.items()}

    _apart(bench, "photographs, mean oddness", each("oddness"))
    for measure, how in (("oddness", ""), ("tiled", ", tileable"), ("own_size", ", at own size")):
        bench.target(f"mean oddness{how}", float(np.mean([*each(measure).values()])), at_most=1.25)
    for best, usual in ("best", "oddness"), ("best_tiled", "tiled"):
        ratio = sum(each(best).values()) / sum(each(usual).values())
        bench.target(f"mean oddness of {best} over normal's", ratio, at_most=1)
    ratio = sum(each("masked").values()) / sum(each("oddness").values())
    bench.target("mean oddness with specks masked, over that with none", ratio, at_most=1.1)
    bench.target("least sharpness", min(each("sharpness").values()), at_least=0.9)
    bench.target("greatest sharpness", max(each("sharpness").values()), at_most=1.15)
    bench.target("largest copy", max(each("largest_copy").values()), at_most=0.5)
    bench.target("most use of landmarks", max(each("landmark_use").values()), at_most=2)
    _apart(bench, "photographs, mean use of lone shapes", each("shape_use"))
    bench.target("most use of lone shapes", max(each("shape_use").values()), at_most=2)
    if with_gmic:
        wins = [scores["oddness"] < scores["gmic"] for scores in found.values()]
        bench.record("photographs, G'MIC", mean_oddness=float(np.mean([*each("gmic").values()])))
        bench.target("share less odd than G'MIC", float(np.mean(wins)), at_least=0.9)


def _joints(bench: Bench) -> None:
    """Blind ends in a thousand pixels of joint, of which the exemplar has none."""
    exemplar, joints = paving(200, 40)
    found = {}
    for quality in QUALITIES:
        options = {**bench.options, "quality": quality}
        made = (gs.texture(exemplar, seed=seed, **options).apply(joints) for seed in range(3))
        found[quality] = blind_ends_of(joints, made)
    bench.record("paving, blind ends", None, **found)


def _outlines(bench: Bench) -> None:
    """How much of a hole in some generated scenes lies on the wrong side of an outline."""
    shares = {}
    for name, hole in HOLES.items():
        picture, bands = scene(name)
        filled = gs.inpaint(picture * ~hole[..., None], hole=hole, **bench.options)
        shares[name] = astray(np.asarray(filled), bands, hole)
    bench.record("holes, share astray", None, **shares)
    bench.target("most of a hole astray", max(shares.values()), at_most=0.015)


def _parquet(bench: Bench) -> None:
    """How much of a herringbone is out of step, if the exemplar shows it less than twice."""
    shares = []
    for width, length in (47, 3), (70, 2), (33.5, 4):
        exemplar, cell = parquet(300, width, length)
        made = (gs.texture(exemplar, seed=seed, **bench.options) for seed in range(3))
        shares += [out_of_step(result, 300, cell) for result in made]
    bench.target("parquet, share out of step", float(np.mean(shares)), at_most=0.02)


def run(bench: Bench) -> None:
    _joints(bench)
    _parquet(bench)
    _outlines(bench)
    if not can_perceive(bench):
        return
    assert bench.data
    folders = (bench.data / "exemplars" / name for name in ("photos", "large"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)  # no option may be given
        _published(bench, bench.data / "published/texture")
        _photographs(bench, sorted(file for each in folders for file in each.glob("*.jpg")))
