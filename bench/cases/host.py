"""The time that no GPU can remove: Python, NumPy and SciPy round the kernels.

Kernels run on one CPU thread, inside the caller, and the time in them and in filling or copying
device memory is taken off that thread's CPU time.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from time import thread_time
from typing import Any
from unittest import mock

import numpy as np

import gpusynth as gs
from bench.harness import Bench, Timing
from gpusynth.device.cpu import CpuDevice
from gpusynth.device.pool import Pool

_ON_DEVICE = (Pool, "run"), (CpuDevice, "empty"), (CpuDevice, "zeros"), (CpuDevice, "copy")
# The most host time in E: a fifth of the first release's for texture, and a third for the others.
_BOUNDS = {
    "texture": 1 / 2400,
    "layers": 1 / 285,
    "pattern": 1 / 145,
    "flow": 1 / 370,
    "city": 1 / 180,
}


@contextmanager
def _accounts() -> Iterator[tuple[dict[str, float], Counter[str]]]:
    seconds: dict[str, float] = {"device": 0.0}
    calls: Counter[str] = Counter()

    def timed(name: str, plain: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            started = thread_time()
            result = plain(*arguments)
            calls[name] += 1
            seconds["device"] += thread_time() - started
            return result

        return call

    with ExitStack() as stack:
        for owner, name in _ON_DEVICE:
            stack.enter_context(mock.patch.object(owner, name, timed(name, getattr(owner, name))))
        yield seconds, calls


def host_seconds(job: Callable[[], object]) -> tuple[float, float, int]:
    """The host's time and the whole, and the launches."""
    with _accounts() as (seconds, calls):
        started = thread_time()
        job()
        total = thread_time() - started
    return total - seconds["device"], total, calls["run"]


def jobs(side: int, ready: Callable[[str], Any]) -> dict[str, Callable[[], object]]:
    """``ready`` makes an exemplar of a sample's name."""
    on: dict[str, Any] = {"device": "cpu", "threads": 1}
    ramp = np.tile(np.linspace(0, 1, side), (side, 1))

    def picture(method: Callable[..., Any], name: str, **options: Any) -> Callable[[], object]:
        call = partial(method, ready(name), shape=side, **on, **options)
        return lambda: call().image

    return {
        "texture": picture(gs.texture, "pebbles"),
        "steer": picture(gs.steer, "rust", progression=ramp, direction="vortex"),
        "layers": picture(gs.layers, "peeling-paint"),
        "pattern": picture(gs.pattern, "swirls"),
        "flow": picture(gs.flow, "bricks", field="vortex"),
        "city": partial(gs.City.build, ready("facade-office"), buildings=side * 100 // 512, **on),
    }


def run(bench: Bench) -> None:
    def prepared(name: str) -> gs.Prepared:
        return gs.prepare(f"sample:{name}", device="cpu", threads=1)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        for name, job in jobs(bench.side(512), prepared).items():
            job()
            hosts, totals, launches = zip(
                *(host_seconds(job) for _ in range(bench.repeats)), strict=True
            )
            label = f"{name}, the host alone"
            bench.record(f"{name}, one core", Timing(list(totals)), launches=launches[0])
            if name in _BOUNDS:
                bench.time_target(label, Timing(list(hosts)), _BOUNDS[name])
            else:
                bench.record(label, Timing(list(hosts)))
    bench.note(
        "512x512 from a prepared sample; the city has 100 buildings, and its cuts are cached."
    )
