"""Measures calls and collects the rows of the report."""

from __future__ import annotations

import statistics
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpusynth.device import Device, Profile, profiled


@dataclass
class Timing:
    """Repeated warm calls of one thing."""

    runs: list[float]  # seconds
    result: Any = None
    peak_bytes: int | None = None
    compile_seconds: float = 0.0
    profile: Profile | None = None
    event_seconds: float | None = None  # on a GPU: the median between two CUDA events

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs)

    @property
    def spread(self) -> float:
        """Slowest minus fastest, as a share of the median."""
        return (max(self.runs) - min(self.runs)) / self.seconds


@dataclass
class Row:
    """One line of the report."""

    area: str
    name: str
    timing: Timing | None
    figures: dict[str, float]


@dataclass
class Target:
    """A figure that the project holds itself to."""

    area: str
    name: str
    value: float
    at_least: float | None
    at_most: float | None

    @property
    def met(self) -> bool:
        """False for NaN too."""
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


@dataclass
class Point:
    """One method's place on a plot of error against time."""

    plot: str
    method: str
    seconds: float
    errors: dict[str, float]


@dataclass
class Bench:
    """What a case gets: the inputs, the device, and a place for its results."""

    device: Device
    threads: int
    data: Path | None  # holds exemplars/ and tools/judge.py
    ebsynth: Path | None
    repeats: int = 5
    unit: float | None = None  # E: ebsynth's seconds for 512x512 from olives.jpg
    area: str = ""
    rows: list[Row] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    output: Path = Path("bench-results")
    quick: bool = False  # tiny sizes, which only try the suite itself
    reuse_peers: bool = False
    peer_runs: dict[str, Any] = field(default_factory=dict)  # of this run, so none is made twice

    def side(self, pixels: int) -> int:
        """A length that a target names; a sixteenth of it in a quick run."""
        return pixels // 16 if self.quick else pixels

    @property
    def options(self) -> dict[str, Any]:
        """Keywords that put a public function on the device under test."""
        return {"device": self.device.name, "threads": self.threads}

    def exemplar(self, path: str, sample: str) -> str:
        """A file under ``exemplars/``, or without data the built-in sample that stands for it."""
        return str(self.data / "exemplars" / path) if self.data else f"sample:{sample}"

    def measure(
        self, call: Callable[[], Any], check: Callable[[Any], bool], repeats: int | None = None
    ) -> Timing:
        """Warm up, check the result, time the repeats, then take memory and the profile apart."""
        with profiled() as first:
            result = call()
        if not check(result):
            raise RuntimeError(f"{self.area}: a result failed its check, so it was not timed")
        runs, busy = [], []
        for _ in range(repeats or self.repeats):
            started = time.perf_counter()
            busy.append(self.device.time(call))  # waits for the device
            runs.append(time.perf_counter() - started)
        tracemalloc.start()
        try:
            with profiled() as profile:
                call()
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        events = None if self.device.name == "cpu" else statistics.median(busy)
        return Timing(runs, result, peak, first.compile_seconds, profile, events)

    def interleaved(
        self,
        calls: Sequence[Callable[[], Any]],
        rounds: int,
        clock: Callable[[Callable[[], Any]], float] | None = None,
    ) -> list[Timing]:
        """Time warm calls whose ratio matters. Alternating spreads the machine's noise over all.

        ``clock`` gives the seconds of a call whose work is not the device's.
        """
        clock = clock or self.device.time
        timings = [Timing([]) for _ in calls]
        for _ in range(rounds):
            for call, timing in zip(calls, timings, strict=True):
                timing.runs.append(clock(call))
        return timings

    def record(self, name: str, timing: Timing | None = None, **figures: float) -> None:
        """Add a row: a time, quality figures, or both."""
        self.rows.append(Row(self.area, name, timing, {k: float(v) for k, v in figures.items()}))

    def target(
        self,
        name: str,
        value: float,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        """Hold a figure against its bounds."""
        self.targets.append(Target(self.area, name, float(value), at_least, at_most))

    def time_target(self, name: str, timing: Timing, in_units: float) -> None:
        """Record a time and, where ebsynth gave E, hold it to ``in_units`` times E."""
        self.record(name, timing)
        if self.unit is None:
            self.skip(f"the time target of {name}", "needs --data and --ebsynth")
        else:
            self.target(f"{name}: time in E", timing.seconds / self.unit, at_most=in_units)

    def skip(self, what: str, why: str) -> None:
        """Say what was not measured."""
        self.skipped.append(f"{self.area}: {what}: {why}")

    def note(self, text: str) -> None:
        """Say something that a reader of the area's figures needs."""
        if text not in self.notes:
            self.notes.append(text)
