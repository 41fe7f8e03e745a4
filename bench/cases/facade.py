"""Facades: finding cuts, resizing, bulk synthesis, growth, and how many windows stay whole."""

from __future__ import annotations

import importlib
import importlib.util
from collections import defaultdict
from functools import partial

import numpy as np

import gpusynth as gs
from bench.facade_parts import DOORS, EAVES, STATUES, STOREYS, altered, copies, roof_in_wall
from bench.facade_windows import OPENINGS, opening_mask, whole
from bench.harness import Bench, Timing
from gpusynth.files.images import Picture
from gpusynth.inputs.arguments import load_picture
from gpusynth.methods.city.sources import prepare_source
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall

SCALES = (0.7, 2, 4)
OTHER_SCALES = (0.6, 0.8, 0.9, 1.15, 1.3, 1.5, 1.75, 2.4)
PEER_SOURCE = "red-brick.jpg"
PEER_SCALES = (0.7, 1.3)
PEER_LUMA = (0.2125, 0.7154, 0.0721)  # the only thing that seam-carving looks at


def _load(bench: Bench, name: str) -> np.ndarray:
    return load_picture(bench.exemplar(f"facades/{name}", "facade-office"), "source").pixels


def _scaled(pixels: np.ndarray, scale: float) -> tuple[int, int]:
    return round(pixels.shape[0] * scale), round(pixels.shape[1] * scale)


def _resize(bench: Bench, pixels: np.ndarray, shape: tuple[int, int]) -> Timing:
    """A whole call, with the source's cuts in the disk cache and nothing kept in memory."""
    return bench.measure(
        lambda: gs.facade(pixels, shape=shape, **bench.options),
        lambda result: result.image.shape[:2] == shape,
    )


def _find_cuts(bench: Bench, pixels: np.ndarray) -> Timing:
    wall = Wall(*_scaled(pixels, 1.5))
    return bench.measure(
        lambda: Synthesizer(pixels, bench.device, cached=False),
        lambda found: found.walls([wall])[0].columns.size == wall.cols,
        repeats=3,
    )


def _speed(bench: Bench, source: np.ndarray) -> None:
    bench.time_target("cuts of a 512x512 source", _find_cuts(bench, source), 1 / 10)
    bench.time_target("doubling it, cuts cached", _resize(bench, source, (1024, 1024)), 1 / 100)
    shapes = [(588, cols) for cols in range(200, 2001, 200)]  # section 4.2
    bulk = bench.measure(
        lambda: [each.image for each in gs.facade(source, shape=shapes, **bench.options)],
        lambda images: [image.shape[:2] for image in images] == shapes,
        repeats=3,
    )
    bench.record("ten widths of one height, decoded", bulk)


def _growth(bench: Bench, source: np.ndarray) -> None:
    small, large = (_resize(bench, source, (side, side)) for side in (1024, 3238))
    bench.record("3238x3238", large)
    bench.target("ten times the pixels: time", large.seconds / small.seconds, at_most=12)
    assert small.peak_bytes and large.peak_bytes
    bench.target("ten times the pixels: memory", large.peak_bytes / small.peak_bytes, at_most=12)


def _windows(bench: Bench) -> None:
    others = []
    for name in OPENINGS:
        pixels = _load(bench, name)
        mask = opening_mask(name, pixels.shape)
        shapes = [_scaled(pixels, scale) for scale in SCALES + OTHER_SCALES]
        found = [
            whole(mask, r.apply(mask)) for r in gs.facade(pixels, shape=shapes, **bench.options)
        ]
        asked = np.concatenate(found[: len(SCALES)])
        bench.target(f"{name} at 0.7, 2 and 4 times: share whole", asked.mean(), at_least=1)
        others += [each.mean() for each in found[len(SCALES) :] if len(each)]
    bench.target("at eight other scales: mean share whole", float(np.mean(others)), at_least=0.95)


def _count_parts(
    bench: Bench, name: str, pixels: np.ndarray, places: np.ndarray, found: dict[str, list[int]]
) -> None:
    found["miscounts"] += [abs(prepare_source(Picture(pixels, name), None).storeys - STOREYS[name])]
    for scale in SCALES if name in EAVES | DOORS | STATUES else ():
        result = gs.facade(pixels, shape=_scaled(pixels, scale), **bench.options)
        shown = np.stack([result.apply(np.ascontiguousarray(each)) for each in places])
        found["roofs"] += [roof_in_wall(shown[0], EAVES[name])] if name in EAVES else []
        if name in DOORS:
            found["narrow" if scale < 1 else "wide"] += [copies(places, shown, DOORS[name])]
        found["statues"] += [copies(places, shown, box) for box in STATUES.get(name, ())]


def _parts(bench: Bench) -> None:
    own: dict[str, list[int]] = defaultdict(list)
    other: dict[str, list[int]] = defaultdict(list)
    for name in STOREYS:
        pixels = _load(bench, name)
        _count_parts(bench, name, pixels, np.indices(pixels.shape[:2], np.uint16), own)
        for copy, places in altered(pixels):
            _count_parts(bench, name, copy, places, other)
    misplaced = sum(own["roofs"])
    bench.target("storeys: the worst miscount", max(own["miscounts"]), at_most=1)
    bench.target("pixels of roof or sky inside a wall at 0.7, 2 and 4 times", misplaced, at_most=0)
    bench.target("doors lost at 0.7 times", own["narrow"].count(0), at_most=0)
    bench.target("most copies of a statue, a pediment or a handle", max(own["statues"]), at_most=1)
    bench.target("most copies of a door at 2 and 4 times", max(own["wide"]), at_most=1)
    bench.record(
        "altered copies: shares",
        storeys_within_one=np.less_equal(other["miscounts"], 1).mean(),
        no_roof_in_wall=np.equal(other["roofs"], 0).mean(),
        doors_kept=np.equal(other["narrow"], 1).mean(),
        doors_single=np.equal(other["wide"], 1).mean(),
        statues_single=np.less_equal(other["statues"], 1).mean(),
    )


def _peer(bench: Bench) -> None:
    carve = importlib.import_module("seam_carving").resize
    pixels = _load(bench, PEER_SOURCE)
    mask = opening_mask(PEER_SOURCE, pixels.shape)
    # The peer takes no maps, so the labels ride in the blue of a picture with the same luma.
    blue = 255.0 * mask
    green = (pixels @ PEER_LUMA - PEER_LUMA[2] * blue) / PEER_LUMA[1]
    labelled = np.dstack([0 * blue, green, blue]).astype(np.float32)
    for scale in PEER_SCALES:
        shape = _scaled(pixels, scale)

        def from_nothing(shape: tuple[int, int] = shape) -> object:
            return Synthesizer(pixels, bench.device, cached=False).walls([Wall(*shape)])

        first = bench.measure(from_nothing, bool, repeats=3)
        ours = _resize(bench, pixels, shape)
        theirs = bench.measure(partial(carve, pixels, shape[::-1]), np.any, repeats=1)
        share = whole(mask, ours.result.apply(mask)).mean()
        their_share = whole(mask, carve(labelled, shape[::-1])[..., 2] > 127).mean()
        name = f"{PEER_SOURCE} at {scale} times"
        bench.record(f"{name}: finding cuts and the path", first)
        bench.record(f"{name}: cuts cached", ours, whole=share)
        bench.record(f"{name}: seam-carving", theirs, whole=their_share)
        bench.target(f"{name}: share whole, less seam-carving's", share - their_share, at_least=0)


def run(bench: Bench) -> None:
    source = np.tile(_load(bench, "office.jpg"), (2, 2, 1))[:512, :512].copy()
    _speed(bench, source)
    _growth(bench, source)
    if bench.data is None:
        bench.skip("whole windows, roofs, doors, and seam-carving", "needs --data")
        return
    _windows(bench)
    _parts(bench)
    if importlib.util.find_spec("seam_carving"):
        _peer(bench)
    else:
        bench.skip("seam-carving", "pip install seam-carving")
