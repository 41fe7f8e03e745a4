"""Facades: finding cuts, resizing, bulk synthesis, growth, and how many windows stay whole."""

from __future__ import annotations

import importlib
import importlib.util
from functools import partial

import numpy as np

import gpusynth as gs
from bench.facade_parts import DOORS, EAVES, STATUES, STOREYS, copies, roof_in_wall
from bench.facade_windows import OPENINGS, opening_mask, whole
from bench.harness import Bench, Timing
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


def _parts(bench: Bench) -> None:
    missed, misplaced, statues = 0, 0, 0
    doors: dict[float, list[int]] = {scale: [] for scale in SCALES}
    for name, storeys in STOREYS.items():
        picture = load_picture(bench.exemplar(f"facades/{name}", "facade-office"), "source")
        missed = max(missed, abs(prepare_source(picture, None).storeys - storeys))
        places = np.indices(picture.pixels.shape[:2], np.uint16)
        for scale in SCALES if name in EAVES or name in DOORS else ():
            shape = _scaled(picture.pixels, scale)
            rows, columns = map(
                gs.facade(picture.pixels, shape=shape, **bench.options).apply, places
            )
            misplaced += roof_in_wall(rows, EAVES.get(name, 0))
            if name in DOORS:
                doors[scale].append(copies(rows, columns, DOORS[name]))
            if name in STATUES:
                statues = max(statues, copies(rows, columns, STATUES[name]))
    bench.target("storeys: the worst miscount", missed, at_most=1)
    bench.target("pixels of roof or sky inside a wall at 0.7, 2 and 4 times", misplaced, at_most=0)
    bench.target("doors lost at 0.7 times", doors[0.7].count(0), at_most=0)
    bench.target("most copies of a statue", statues, at_most=1)
    bench.record("doors at 2 and 4 times", single=np.equal(doors[2] + doors[4], 1).mean())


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
