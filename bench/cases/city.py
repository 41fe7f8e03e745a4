"""The paper's city: the time to build it, its memory, and a frame against plain textures."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench.harness import Bench, Timing
from gpusynth.errors import Error
from gpusynth.methods.city.city import City
from gpusynth.samples.facades import GENERATORS
from gpusynth.viewer.context import GL, headless, renderer_name
from gpusynth.viewer.objects import Canvas
from gpusynth.viewer.scene import Scene, decoded_bytes

# Lefebvre, Hornus and Lasram 2010, section 7.
BUILDINGS, FACADES, SOURCES = 1672, 7488, 13
FRAME = (1600, 1200)
_FRAME_REPEATS = 3
_PHOTOGRAPHS = ("ochre.png", "paris-10.jpg", "paris-17.jpg", "red-brick.jpg", "townhouse.png")


def run(bench: Bench) -> None:
    city = _build(bench)
    count, stored = len(city.table), city.table.nbytes
    bench.record(
        "the paper's city: memory",
        facades=count,
        table_mb=stored / 1e6,
        decoded_mb=decoded_bytes(city.table) / 1e6,
        sources_mb=sum(source.nbytes for source in city.table.sources) / 1e6,
    )
    bench.target("facades in the city", count, at_least=FACADES)
    bench.target("bytes a facade", stored / count, at_most=8000)
    bench.target(
        "decoded textures over cut tables", decoded_bytes(city.table) / stored, at_least=100
    )
    _helsinki(bench)
    try:
        with headless():
            _frames(bench, city)
    except Error as error:
        bench.skip("frame times", str(error))


def _build(bench: Bench) -> City:
    """One run, after a small one that compiles the kernels and caches the sources' cuts."""
    sources = [f"sample:{name}" for name in GENERATORS][:SOURCES]
    build = partial(City.build, sources, **bench.options)
    build(buildings=3 * SOURCES)
    started = time.perf_counter()
    city = build(buildings=BUILDINGS)
    timing = Timing([time.perf_counter() - started])
    if (len(city), len(set(city.table.facades[:, 0]))) != (BUILDINGS, SOURCES):
        raise RuntimeError("city: the city is not the size of the paper's")
    bench.time_target(f"{BUILDINGS:,} buildings from {SOURCES} sources", timing, in_units=10)
    return city


def _helsinki(bench: Bench) -> None:
    if bench.data is None:
        bench.skip("Helsinki as a model and as a page", "needs --data")
        return
    sources = [bench.exemplar(f"facades/{name}", "facade-brick") for name in _PHOTOGRAPHS]
    footprints = bench.data / "exemplars/footprints/helsinki.geojson"
    city = City.build(sources, footprints=footprints, **bench.options)
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("glb", "html"):
            started = time.perf_counter()
            city.export(path := Path(folder, f"helsinki.{suffix}"))
            timing = Timing([time.perf_counter() - started])
            bench.target(f"Helsinki as {suffix}: MB", path.stat().st_size / 1e6, at_most=50)
            bench.record(f"Helsinki as {suffix}", timing, facades=len(city.table))


def _seconds(draw: Callable[[], None]) -> float:
    started = time.perf_counter()
    draw()
    GL.glFinish()
    return time.perf_counter() - started


def _frames(bench: Bench, city: City) -> None:
    """The same scene and filter, but for the walls' lookups. Shadow maps are drawn beforehand."""
    canvas, scenes = Canvas(FRAME), (Scene(city), Scene(city, plain=True))
    for view, walls_only in (("aerial", False), ("street", False), ("street", True)):
        camera = scenes[0].camera(view)
        draws = [partial(scene.draw, canvas, camera, walls_only=walls_only) for scene in scenes]
        bench.interleaved(draws, 1, _seconds)  # warms up
        ours, plain = bench.interleaved(draws, _FRAME_REPEATS, _seconds)
        name = f"{view} frame" + ", walls alone" * walls_only
        bench.record(f"{name}, on {renderer_name()}", ours, plain_seconds=plain.seconds)
        bench.target(f"{name}: over plain textures", ours.seconds / plain.seconds, at_most=3)
