"""Analysis, steering, the dominant material and weathering."""

from __future__ import annotations

import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any
from unittest import mock

import numpy as np
from PIL import Image
from scipy.stats import spearmanr

import gpusynth as gs
from bench import relief
from bench.harness import Bench
from bench.pictures import can_perceive, keep, oddness
from gpusynth.engine.recipes import literal
from gpusynth.inputs.arguments import load_picture
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.fields import load_field
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.segments import segment
from gpusynth.methods.texture import synthesis

SIDE = 512
TENFOLD = (160, 506)  # sides, of ten times the pixels
PROGRESSIVE = ("amber", "drops", "flaking-metal", "lit-wall", "red-paint", "verdigris")
DIRECTIONAL = ("fur", "planks", "reeds", "sand", "sparks", "wood-rings")
RAMPS, SILHOUETTES = ("diagonal.png", "ramp.png", "spot.png"), ("cat.jpg", "rabbit.jpg")
FIELDS = ("vortex", 0, 60)
# Of the first release, by the same cases: each exemplar's mean oddness, then overall means.
_RELEASED_ODDNESS = 2.966, 2.663, 2.011, 6.267, 1.580, 1.260
_RELEASED_TURNED = 6.83  # oddness under the FIELDS
_RELEASED_WORN = 4.294  # oddness of five frames of weathering
_RELEASED_RANK = 0.812
_RELEASED_TWINS = 0.137
_HELD_OUT = "drops", "verdigris"  # no constant of steering was chosen on these
Y, X = np.mgrid[-1:1:512j, -1:1:512j]
SPOT = np.exp(-1.5 * (X * X + Y * Y))


def run(bench: Bench) -> None:
    with warnings.catch_warnings():
        # Most exemplars have a progression or a direction, and not both.
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        for part in (_speed, _growth, _known_directions, _progressions, _directions, _weathering):
            part(bench)
        if bench.data:
            _dominance(bench)
            _patterns_under_wear(bench)
            _worn_frames(bench)
            _guides(bench)


def _load(source: str, size: tuple[int, int] | None = None, mode: str = "RGB") -> np.ndarray:
    image = Image.fromarray(load_picture(source, "exemplar").pixels).convert(mode)
    return np.asarray(image.resize(size) if size else image)


def _rank(a: np.ndarray, b: np.ndarray) -> float:
    return float(spearmanr(a[::4, ::4].ravel(), b[::4, ::4].ravel()).statistic)


def _angle_errors(bench: Bench, picture: np.ndarray, field: Any) -> np.ndarray:
    found = gs.analyze(picture, source_progression=SPOT, **bench.options).direction
    a, b = (np.arctan2(f[..., 1], f[..., 0]) for f in (found, load_field(field, found.shape[:2])))
    errors: np.ndarray = abs((np.degrees(a - b) + 90) % 180 - 90)
    return errors


def _analysed(bench: Bench, picture: np.ndarray) -> Any:
    found = gs.analyze(picture, **bench.options)
    assert found.layers.shape == picture.shape[:2]  # they are found on demand, and count too
    return found


def _varies(found: Any) -> bool:
    return bool(found.progression.std() > 0.05)


def _speed(bench: Bench) -> None:
    source = bench.exemplar("directional/fur.jpg", "peeling-paint")
    exemplar = _load(source, (600, 400))
    timing = bench.measure(partial(_analysed, bench, exemplar), _varies, 3)
    bench.time_target("analyze 600x400", timing, 1 / 5)
    found = timing.result
    call = partial(
        gs.steer,
        exemplar,
        progression=SPOT,
        direction="vortex",
        source_progression=found.progression,
        source_direction=found.direction,
        **bench.options,
    )
    timing = bench.measure(call, lambda result: result.image.std() > 5, 3)
    bench.time_target("steer 512x512, both controls", timing, 1 / 8)
    image = timing.result.image
    bench.record(
        "both controls, analysed again",
        rank=_rank(gs.analyze(image, **bench.options).progression, SPOT),
        degrees=float(np.median(_angle_errors(bench, image, "vortex"))),
    )
    photograph = _load(source, (4000, 3000))
    tracemalloc.start()
    try:
        varies = _varies(_analysed(bench, photograph))
        peak = photograph.nbytes + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    bench.target("analyze 4000x3000: peak GB", peak / 1e9 if varies else np.nan, at_most=2)


def _growth(bench: Bench) -> None:
    exemplar = _load("sample:peeling-paint")[::2, ::2]
    pictures = {n: _load("sample:rust", (n, n)) for n in TENFOLD}
    calls = {
        "analyze": lambda n: gs.analyze(pictures[n], **bench.options).progression,
        "steer": lambda n: (
            gs.steer(exemplar, progression=SPOT, direction=30, shape=n, **bench.options).image
        ),
        "dominant": lambda n: gs.dominant(exemplar, shape=n, **bench.options).image,
        "weather": lambda n: np.asarray(gs.weather(exemplar, frames=4, shape=n, **bench.options)),
    }
    for name, call in calls.items():
        small, large = (
            bench.measure(partial(call, side), lambda out: out.std() > 0, 1) for side in TENFOLD
        )
        memory = (large.peak_bytes or np.nan) / (small.peak_bytes or np.nan)
        bench.target(f"{name}: time at 10x pixels", large.seconds / small.seconds, at_most=12)
        bench.target(f"{name}: memory at 10x pixels", memory, at_most=12)


def _known_directions(bench: Bench) -> None:
    worst = max(
        _angle_errors(bench, 0.5 + 0.5 * np.sin(150 * (Y * np.cos(a) - X * np.sin(a))), d).max()
        for d, a in ((d, np.radians(d)) for d in (0, 20, 45, 100))
    )
    bench.target("stripes: worst degrees", worst, at_most=5)
    radius = np.hypot(X, Y)
    errors = _angle_errors(bench, 0.5 + 0.5 * np.sin(150 * radius), "vortex")
    bench.target("rings: worst degrees off their centre", errors[radius > 0.05].max(), at_most=5)


def _progressions(bench: Bench) -> None:
    """The published maps, and the paper's own check. Every exemplar meets every target."""
    sources = {bench.exemplar(f"progression/{name}.jpg", "rust") for name in PROGRESSIVE}
    targets = {"spot": SPOT}
    if bench.data:
        folder = bench.data / "exemplars/targets"
        targets = {
            name: _load(str(folder / name), (SIDE, SIDE), "L") for name in RAMPS + SILHOUETTES
        }
    else:
        bench.skip("the published maps and targets", "needs --data")
    published, sharpness, twins = [], [], []
    made: dict[str, list[np.ndarray]] = {source: [] for source in sources}
    ranks: dict[str, list[float]] = {name: [] for name in targets}
    for source in sorted(sources):
        exemplar = _load(source)
        own = gs.analyze(exemplar, **bench.options).progression
        if bench.data:
            theirs = _load(source.replace(".jpg", ".published.png"), own.shape[::-1], "L")
            published.append(abs(_rank(own, theirs)))
        for name, target in targets.items():
            result = gs.steer(exemplar, progression=target, source_progression=own, **bench.options)
            made[source].append(image := result.image)
            keep(bench, f"steer-{Path(source).stem}-{Path(name).stem}", image)
            twins.append(near_twins(result, own.shape))
            again = gs.analyze(image, source_direction=0, **bench.options).progression
            ranks[name].append(_rank(again, target > 127 if name in SILHOUETTES else target))
            if name not in SILHOUETTES:  # those ask for one end, whose grain is not the whole's
                sharpness.append(relief.sharpness(image, exemplar))
    if published:
        bench.target("published maps: mean rank correlation", fmean(published), at_least=0.8)
    bench.target("progression: least sharpness", min(sharpness), at_least=0.85)
    bench.record("progression: share with a twin nearby", mean=fmean(twins), worst=max(twins))
    if bench.data:
        _beside_the_release(bench, made, fmean(map(fmean, ranks.values())), fmean(twins))
    for name, found in ranks.items():
        if name not in SILHOUETTES:
            bench.target(f"{name}: least rank correlation", min(found), at_least=0.85)
            continue
        # Against two values, ties hold any continuous map's rank correlation under this ceiling.
        white = (targets[name] > 127)[::4, ::4].mean()
        ceiling = (3 * white * (1 - white)) ** 0.5
        bench.record(name, least_rank=min(found), mean_rank=fmean(found), ceiling=ceiling)
        bench.target(f"{name}: least share of its ceiling", min(found) / ceiling, at_least=0.85)


def near_twins(result: gs.Result, extent: tuple[int, ...]) -> float:
    """The share of the pixels that repeat another of their square of 64: ladders of one sliver."""
    places = np.asarray(
        result.apply(np.arange(np.prod(extent), dtype=float).reshape(extent), blend=False)
    )
    squares = np.sort(places.reshape(-1, 64, SIDE // 64, 64).swapaxes(1, 2).reshape(-1, 64 * 64))
    return float((np.diff(squares) == 0).mean())


def _beside_the_release(
    bench: Bench, made: dict[str, list[np.ndarray]], rank: float, twins: float
) -> None:
    bench.target("progression: mean rank correlation", rank, at_least=_RELEASED_RANK - 0.005)
    bench.target("progression: twins, over the release's", twins / _RELEASED_TWINS, at_most=0.5)
    wall = bench.exemplar("progression/lit-wall.jpg", "")
    courses = fmean(map(relief.courses, made[wall])) / relief.courses(_load(wall))
    bench.target("lit-wall: unbroken courses, over the exemplar's", courses, at_least=0.6)
    if not can_perceive(bench):
        return
    ours = {
        Path(source).stem: fmean(oddness(bench, _load(source), image) for image in images)
        for source, images in made.items()
    }
    before = dict(zip(PROGRESSIVE, _RELEASED_ODDNESS, strict=True))
    bench.record("progression: oddness", None, **ours)
    whole, held = (
        sum(ours[name] for name in names) / sum(before[name] for name in names)
        for names in (PROGRESSIVE, _HELD_OUT)
    )
    bench.record("progression: oddness over the release's", held_out=held)
    bench.target("progression: oddness over the release's", whole, at_most=0.85)


def _directions(bench: Bench) -> None:
    sources = {bench.exemplar(f"directional/{name}.jpg", "fur") for name in DIRECTIONAL}
    sharpness, odd, perceives = [], [], can_perceive(bench)
    running: dict[str, float] = {}
    for field in FIELDS:
        errors = []
        for source in sorted(sources):
            exemplar = _load(source)
            image = gs.steer(exemplar, direction=field, shape=SIDE, **bench.options).image
            errors.append(float(np.median(_angle_errors(bench, image, field))))
            sharpness.append(relief.sharpness(image, exemplar))
            keep(bench, f"steer-{Path(source).stem}-{field}", image)
            if field == 0:
                lines = relief.relief(image)
                running[Path(source).stem] = _rank(lines[:, :-48], lines[:, 48:])
            if perceives:
                odd.append(oddness(bench, exemplar, image))
        bench.target(f"direction {field}: worst median degrees", max(errors), at_most=10)
    bench.record("direction 0: rank correlation 48 pixels along a line", None, **running)
    bench.target("direction: least sharpness", min(sharpness), at_least=0.85)
    if odd:
        turned = fmean(oddness(bench, each, np.rot90(each)) for each in map(_load, sources))
        bench.record("direction: oddness", ours=fmean(odd), the_exemplars_turned_whole=turned)
        over = fmean(odd) / _RELEASED_TURNED
        bench.target("direction: oddness over the release's", over, at_most=0.85)


def _weathering(bench: Bench) -> None:
    exemplar = _load(bench.exemplar("progression/flaking-metal.jpg", "rust"))
    timing = bench.measure(
        lambda: np.asarray(gs.weather(exemplar, shape=384, **bench.options)),
        lambda frames: len(frames) == 24,
        1,
    )
    bench.record("weather 384x384, 24 frames", timing)
    frames = timing.result.astype(np.int16)
    travelled, needed = abs(np.diff(frames, axis=0)).sum(), abs(frames[-1] - frames[0]).sum()
    # 1 if every pixel moves one way only; frames made one by one give several times that.
    bench.target("weather: change over net change", travelled / needed, at_most=1.5)


def _dominance(bench: Bench) -> None:
    def made(path: str) -> tuple[np.ndarray, gs.Result, bool]:
        exemplar = _load(bench.exemplar(path, ""))
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            result = gs.dominant(exemplar, shape=2 * SIDE, **bench.options)
        keep(bench, f"dominant-{Path(path).stem}", result.image)
        return exemplar, result, any("about as much" in str(each.message) for each in told)

    _, paint, tied = made("progression/flaking-metal.jpg")
    bench.target("dominant: share of paint", (paint.image[..., 2] > 80).mean(), at_least=0.9)
    told = made("weathered/rust-and-paint.jpg")[2] and not tied
    bench.target("dominant: a near tie is told, and no other", told, at_least=1)
    plate, clean, _ = made("photos/tread-plate.jpg")
    in_step = relief.in_step(clean.image) / relief.in_step(plate)
    bench.target("tread-plate: lattice in step, over the exemplar's", in_step, at_least=0.55)
    exemplars = Exemplars(bench.device, plate, None, None)
    kept = segment(exemplars, SourceGuidance(exemplars), light=True)
    left_out = 1 - (bench.device.download(kept) > 0).mean() if kept else np.nan
    bench.target("tread-plate: share left out", left_out, at_most=0.2)


def _worn_frames(bench: Bench) -> None:
    if not can_perceive(bench):
        return
    found = []
    for name in PROGRESSIVE:
        exemplar = _load(bench.exemplar(f"progression/{name}.jpg", ""))
        frames = np.asarray(gs.weather(exemplar, frames=5, shape=SIDE, **bench.options))
        found += [oddness(bench, exemplar, frame) for frame in frames]
    bench.target("weather: oddness over the release's", fmean(found) / _RELEASED_WORN, at_most=0.85)


def _guides(bench: Bench) -> None:
    """`texture` under the published maps and under their halves, beside small patches alone."""
    if not can_perceive(bench):
        return
    for kind, shaped in (("drifts", np.asarray), ("labels", lambda guide: guide > 127)):
        found = []
        for name, ramp in zip(PROGRESSIVE, 2 * RAMPS, strict=True):
            exemplar = _load(source := bench.exemplar(f"progression/{name}.jpg", ""))
            own = shaped(
                _load(source.replace(".jpg", ".published.png"), exemplar.shape[1::-1], "L")
            )
            wanted = shaped(_load(bench.exemplar(f"targets/{ramp}", ""), (SIDE, SIDE), "L"))
            call = partial(gs.texture, exemplar, guides=[(own, wanted)], **bench.options)
            with mock.patch.object(synthesis, "guided_recipe", return_value=literal()):
                patches = call()
            keep(bench, f"guide-{kind}-{name}", (ours := call()).image)
            followed = np.corrcoef(np.ravel(ours.apply(own)), wanted.ravel())[0, 1]
            found.append([followed, *(oddness(bench, exemplar, r.image) for r in (ours, patches))])
        followed, pieces, small = np.mean(found, axis=0)
        bench.target(f"a guide that {kind}: correlation", followed, at_least=0.95)
        bench.target(f"a guide that {kind}: oddness over patches'", pieces / small, at_most=0.85)


def _patterns_under_wear(bench: Bench) -> None:
    for path in ("progression/lit-wall.jpg", "photos/tread-plate.jpg"):
        name, exemplar = Path(path).stem, _load(bench.exemplar(path, ""))
        new = np.asarray(gs.weather(exemplar, frames=3, shape=384, **bench.options))
        own = np.asarray(gs.weather(exemplar, frames=3, keep_layout=True, **bench.options))
        for kind, frames in (("weather", new), ("keep-layout", own)):
            keep(bench, f"{kind}-{name}", np.hstack(list(frames)))
            held = relief.shared_relief(frames[0], frames[-1])
            bench.target(f"{kind}, {name}: pattern shared by clean and worn", held, at_least=0.5)
        changed = int((own[1] != exemplar).sum())
        bench.target(f"keep-layout, {name}: values changed in the photograph", changed, at_most=0)
