"""Layered shape synthesis: weathered surfaces beside plain texture, sketches and terrain."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import gpusynth as gs
from bench import shape_statistics as measures
from bench.harness import Bench
from bench.pictures import keep, load
from bench.relief import sharpness
from gpusynth.device import Array
from gpusynth.inputs.arguments import load_picture
from gpusynth.methods.layers.growth import Plan, coarsest_level, grow
from gpusynth.methods.layers.kernels.outlines import shape_distance
from gpusynth.methods.layers.stack import Stack

WEATHERED = (
    "weathered/lichen.jpg",
    "weathered/peeling-wood.jpg",
    "weathered/rust-and-paint.jpg",
    "weathered/rust.jpg",
    "progression/flaking-metal.jpg",
    "progression/red-paint.jpg",
    "progression/verdigris.jpg",
)
_TERRAINS = "fuji.png", "jacksboro.tif", "texas.tif"
_SAMPLES = ("sample:rust", "sample:peeling-paint")
_SHAPE = (600, 800)  # the paper's size
_JUDGED = 200  # patches of each shape, for the paper's measure


def run(bench: Bench) -> None:
    _speed(bench)
    sources = [bench.exemplar(path, "") for path in WEATHERED] if bench.data else _SAMPLES
    errors = np.mean([_shapes(bench, source) for source in sources], axis=0)
    for name, (layered, plain) in zip(("piece sizes", "boundary length"), errors.T, strict=True):
        _on_real_data(bench, f"error in {name}, over plain texture's", layered / plain, 1)
    _sketch(bench)
    _clouds(bench)
    _terrain(bench)
    for source in sorted({bench.exemplar(f"terrain/{name}", "terrain") for name in _TERRAINS}):
        _drainage(bench, source)


def _on_real_data(bench: Bench, name: str, value: float, most: float) -> None:
    """A target that is set for the photographs and Fuji; on samples the figure is only shown."""
    if bench.data:
        bench.target(name, value, at_most=most)
    else:
        bench.record(f"{name}, on samples", value=value)
        bench.skip(f"the target for the {name}", "needs --data")


def _speed(bench: Bench) -> None:
    source = bench.exemplar("progression/verdigris.jpg", "peeling-paint")
    timing = bench.measure(
        lambda: gs.layers(source, shape=_SHAPE, count=4, **bench.options),
        lambda result: result.count == 4 and result.image.shape[:2] == _SHAPE,
        repeats=3,
    )
    bench.time_target("layers, 800x600, four layers", timing, 0.5)
    bench.target("layers, 800x600: peak GB", (timing.peak_bytes or np.nan) / 1e9, at_most=1)
    for name, function, sample in (
        ("layers", gs.layers, "rust"),
        ("terrain", gs.terrain, "terrain"),
    ):
        pixels = load_picture(f"sample:{sample}", "exemplar").pixels
        small, large = (
            bench.measure(
                lambda: function(pixels, shape=side, **bench.options),  # noqa: B023
                lambda result: result.image.std() > 0,
                repeats=1,
            )
            for side in (300, 949)
        )
        growth = (large.peak_bytes or np.nan) / (small.peak_bytes or np.nan)
        bench.target(
            f"{name}: time at ten times the pixels", large.seconds / small.seconds, at_most=12
        )
        bench.target(f"{name}: memory at ten times the pixels", growth, at_most=12)


def _shapes(bench: Bench, source: str) -> list[list[float]]:
    """Hold the grown layers to the exemplar's; return the errors of both methods' pictures."""
    name, exemplar = Path(source).stem, load_picture(source, "exemplar").pixels
    result = gs.layers(exemplar, shape=_SHAPE, **bench.options)
    model, labels = result.exemplar_labels, result.labels
    bench.target(f"{name}: share error, points", measures.share_error(model, labels), at_most=3)
    length = max(measures.length_errors(model, labels))
    bench.target(f"{name}: boundary length error", length, at_most=0.2)
    bench.target(f"{name}: copied outline", measures.copied_share(model, labels), at_most=0.25)
    bench.target(f"{name}: paper's measure, last over first", _descent(bench, model), at_most=1)
    bench.target(f"{name}: sharpness", sharpness(result.image, exemplar), at_least=0.92)
    bench.target(f"{name}: labels kept under slow light", _lit(bench, exemplar), at_least=0.85)
    keep(bench, f"layers-{name}", result.image)

    seen, errors = measures.seen_layers(exemplar, exemplar, model), []
    plain = gs.texture(exemplar, shape=_SHAPE, **bench.options)
    for method, picture in (("layers", result.image), ("texture", plain.image)):
        shown = measures.seen_layers(picture, exemplar, model)
        pieces = measures.piece_error(seen, shown)
        length = float(np.mean(measures.length_errors(seen, shown)))
        share = measures.share_error(seen, shown)
        bench.record(
            f"{name}: {method}", piece_error=pieces, length_error=length, share_error=share
        )
        errors.append([pieces, length])
    return errors


def _lit(bench: Bench, exemplar: np.ndarray) -> float:
    """How far the layers agree when it is lit from the left and from the right."""
    left, right = (
        gs.analyze(measures.side_lit(exemplar, side), count=3, **bench.options).layers
        for side in (1, -1)
    )
    return measures.agreement(left, right)


def _clouds(bench: Bench) -> None:
    if not bench.data:
        return bench.skip("the clouds", "needs --data")
    sky = gs.layers(load(bench, bench.exemplar("photos/clouds.jpg", "")), **bench.options)
    keep(bench, "layers-clouds", sky.image)
    flat = measures.flatness(sky.labels) / measures.flatness(sky.exemplar_labels)
    return bench.target("clouds: flatness, over the exemplar's", flat, at_least=0.8)


def _descent(bench: Bench, model: np.ndarray) -> float:
    """The most of the paper's measure that the finest level's iterations leave, of any layer."""
    stack, device = Stack(bench.device, model), bench.device
    shapes: dict[int, list[Array]] = {}

    def watch(level: int, layer: int, shape: Array, _: np.ndarray) -> None:
        if level == 0:
            shapes.setdefault(layer, []).append(shape)

    plan = Plan(_SHAPE, coarsest_level(model.shape, _SHAPE))
    grow(device, stack, plan, watch=watch)
    left = []
    for layer, steps in shapes.items():
        first, last = (
            shape_distance(device, device.download(steps[n]) > 0, model >= layer, most=_JUDGED)
            for n in (0, -1)
        )
        left.append(last / first)
    return max(left)


def _sketch(bench: Bench) -> None:
    if not bench.data:
        return bench.skip("the sketch of a cat", "needs --data")
    source, cat = bench.exemplar(WEATHERED[4], ""), bench.exemplar("targets/cat.jpg", "")
    drawn = load_picture(cat, "sketch").pixels[..., 0] < 128
    result = gs.layers(source, sketch=drawn, **bench.options)
    top = result.count - 1
    model, grown = result.exemplar_labels == top, result.labels == top
    exemplar = load_picture(source, "exemplar").pixels
    shown = measures.seen_layers(result.image, exemplar, result.exemplar_labels) == top
    bench.target("cat: overlap", (shown & drawn).sum() / (shown | drawn).sum(), at_least=0.7)
    before, after = (shape_distance(bench.device, shape, model) for shape in (drawn, grown))
    return bench.target("cat: paper's measure, over the sketch's", after / before, at_most=0.8)


def _terrain(bench: Bench) -> None:
    heights = load_picture(bench.exemplar("terrain/fuji.png", "terrain"), "height map").pixels
    timing = bench.measure(
        lambda: gs.terrain(heights, shape=640, **bench.options),
        lambda result: result.image.dtype == heights.dtype,
        repeats=1,
    )
    bench.record("terrain, 640x640", timing)
    made = timing.result.image
    for name, old, new, most in (
        ("heights", heights, made, 0.1),
        ("slopes", measures.slopes(heights), measures.slopes(made), 0.25),
    ):
        error = measures.distribution_error(old, new)
        _on_real_data(bench, f"terrain: error in {name}, in deviations", error, most)
    steps = measures.step_size(made) / measures.step_size(heights)
    bench.target("terrain: sharpest bends, over the exemplar's", steps, at_most=1.2)


def _drainage(bench: Bench, source: str) -> None:
    heights = load_picture(source, "height map").pixels.squeeze()
    lakes, rivers = measures.depressions(heights), measures.rivers_in_valleys(heights)
    for tileable in (False, True):
        name = Path(source).stem + "-tileable" * tileable
        land = gs.terrain(source, shape=512, tileable=tileable, **bench.options)
        made = land.image.squeeze()
        keep(bench, f"terrain-{name}", land.preview)
        relief = measures.fine_relief(made) / measures.fine_relief(heights)
        bench.target(f"{name}: Laplacian's deviation, over the exemplar's", relief, at_least=0.85)
        more = 100 * abs(measures.depressions(made) - lakes)
        bench.target(f"{name}: difference in depressions, points", more, at_most=3)
        joined = measures.rivers_in_valleys(made) / rivers
        bench.target(f"{name}: rivers in valleys, over the exemplar's", joined, at_least=0.9)
