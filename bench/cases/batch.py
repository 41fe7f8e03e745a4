"""Batches: the throughput of two one-thread workers against one."""

from __future__ import annotations

import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import gpusynth as gs
from bench.harness import Bench, Timing
from gpusynth.cluster import connect
from gpusynth.device.pool import usable_cores

JOBS = 24
_ROUNDS = 3
_SPEEDUP = "two workers' throughput over one's"


def _jobs(bench: Bench, folder: Path, count: int) -> dict[str, Any]:
    exemplar = bench.exemplar("stationary/olives.jpg", "pebbles")
    job = {"command": "texture", "inputs": exemplar, "size": 512, "seeds": f"1..{count}"}
    return {"version": 1, "jobs": [job | {"output": folder / "{seed}.png"}]}


def _seconds(jobs: dict[str, Any], **options: Any) -> float:
    started = time.perf_counter()
    report = gs.batch(jobs, force=True, device="cpu", threads=1, **options)
    if report.failed:
        raise RuntimeError(f"batch: a job failed, so it was not timed: {report.failed[0].error}")
    return time.perf_counter() - started


def run(bench: Bench) -> None:
    if not find_spec("distributed") or usable_cores() < 2:
        bench.skip(_SPEEDUP, "needs the cluster extra and two cores")
        return
    rates, pictures = {}, {}
    for workers, name in ((1, "one worker"), (2, "two workers")):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            jobs = _jobs(bench, folder, JOBS)
            with connect(None, tasks=JOBS, workers=workers, threads=1, device="cpu") as cluster:
                cluster.client.wait_for_workers(workers, timeout=120)
                _seconds(_jobs(bench, folder, 2 * workers), scheduler=cluster.client)  # warms each
                rounds = range(min(bench.repeats, _ROUNDS))
                warm = Timing([_seconds(jobs, scheduler=cluster.client) for _ in rounds])
            pictures[workers] = {path.name: path.read_bytes() for path in folder.glob("*.png")}
            rates[workers] = JOBS / warm.seconds
            label = f"{JOBS} jobs of 512x512, {name}"
            bench.record(label, warm, jobs_per_second=rates[workers])
            bench.record(f"{label}, with start and stop", Timing([_seconds(jobs, workers=workers)]))
    if pictures[1] != pictures[2] or len(pictures[1]) != JOBS:
        raise RuntimeError("batch: one worker and two wrote different pictures")
    bench.target(_SPEEDUP, rates[2] / rates[1], at_least=1.7)
