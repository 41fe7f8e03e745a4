"""Times and scores gpusynth beside its peers, and holds each figure against its target.

The exit status is 0 if every measured target is met, 1 if one is missed, 2 for bad arguments and
3 if an area failed.
"""

from __future__ import annotations

import argparse
import importlib
import os
import pkgutil
import platform
import time
import traceback
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import gpusynth as gs
from bench import cases, plots, report, results
from bench.harness import Bench
from bench.peers import ebsynth_texture
from bench.pictures import load
from gpusynth.device import get_device
from gpusynth.device.pool import usable_cores
from gpusynth.files.output import atomic_output

MISSED, FAILED = 1, 3
UNIT_EXEMPLAR = "exemplars/stationary/olives.jpg"
_FIRST = ("texture", "kernels", "scale")  # the headline figures, should a run be cut short


def areas() -> list[str]:
    """The modules of ``bench/cases``, in the order in which they run."""
    names = sorted(module.name for module in pkgutil.iter_modules(cases.__path__))
    return [name for name in _FIRST if name in names] + [n for n in names if n not in _FIRST]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, metavar="DIR", help="holds exemplars/ and tools/judge.py")
    add("--ebsynth", type=Path, metavar="PATH", help="its executable; needs --data")
    add("--device", default="auto", help="auto, cpu, cuda or cuda:N; a GPU is set against the CPU")
    add("--threads", type=int, metavar="N", help="for gpusynth and its peers (default: all cores)")
    add("--repeats", type=int, default=5, metavar="N", help="timed calls of a case (default: 5)")
    add("--only", nargs="+", choices=areas(), metavar="AREA", help=", ".join(areas()))
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("bench-results"),
        metavar="DIR",
        help="for JSON, Markdown and plots; areas that are not run keep their results there",
    )
    add(
        "--reuse-peers",
        action="store_true",
        help="take the peers' times and scores from an earlier run into that folder",
    )
    add("--quick", action="store_true", help="tiny sizes in the engine's areas, to try the suite")
    return parser


def _prepare(argv: Sequence[str] | None) -> tuple[Bench, list[str], dict[str, Any]]:
    parser = _parser()
    args = parser.parse_args(argv)
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    for needed in (UNIT_EXEMPLAR, "tools/judge.py") if args.data else ():
        if not (args.data / needed).is_file():
            parser.error(f"--data {args.data} has no {needed}")
    if args.ebsynth and not args.data:
        parser.error("--ebsynth needs --data")
    if args.ebsynth and not (args.ebsynth.is_file() and os.access(args.ebsynth, os.X_OK)):
        parser.error(f"--ebsynth {args.ebsynth} is not an executable")
    try:
        device = get_device(args.device, args.threads)
        args.output.mkdir(parents=True, exist_ok=True)
        earlier = results.load(args.output)
    except (gs.Error, OSError) as error:
        parser.error(str(error))
    bench = Bench(
        device,
        args.threads or usable_cores(),
        args.data and args.data.resolve(),
        args.ebsynth and args.ebsynth.resolve(),
        args.repeats,
        output=args.output,
        quick=args.quick,
        reuse_peers=args.reuse_peers,
    )
    return bench, list(dict.fromkeys(args.only or areas())), earlier


def _processor() -> str:
    facts = Path("/proc/cpuinfo")
    lines = facts.read_text(encoding="utf-8").splitlines() if facts.exists() else []
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def _conditions(bench: Bench) -> dict[str, Any]:
    return {
        "started": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "gpusynth": gs.__version__,
        "machine": f"{_processor()}, {platform.system()}, Python {platform.python_version()}",
        "device": f"{bench.device.name}: {bench.device.describe()}",
        "repeats": bench.repeats,
        "unit_seconds": bench.unit,
        "data": bench.data is not None,
        "quick": bench.quick,
        "reuse_peers": bench.reuse_peers,
    }


def _run(shared: Bench, area: str) -> tuple[Bench, str | None]:
    """What an area measured, and why it stopped early if it did."""
    bench = replace(shared, area=area, rows=[], targets=[], skipped=[], notes=[], points=[])
    try:
        importlib.import_module(f"{cases.__name__}.{area}").run(bench)
    except Exception as error:
        traceback.print_exc()
        return bench, f"{type(error).__name__}: {error}"
    return bench, None


def _run_area(shared: Bench, area: str) -> dict[str, Any]:
    started = time.perf_counter()
    bench, failure = _run(shared, area)
    on_cpu = []
    if shared.device.name != "cpu":
        cpu, cpu_failure = _run(replace(shared, device=get_device("cpu", shared.threads)), area)
        on_cpu, failure = cpu.rows, failure or cpu_failure
    seconds = time.perf_counter() - started
    return {**results.describe(bench, on_cpu), "failure": failure, "seconds": seconds}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the areas, writing the results after each."""
    bench, wanted, found = _prepare(argv)
    if bench.data and bench.ebsynth:
        print("Measuring E with ebsynth", flush=True)
        try:
            bench.unit = ebsynth_texture(bench, load(bench, bench.data / UNIT_EXEMPLAR)).seconds
        except (RuntimeError, OSError) as error:
            print(f"E could not be measured: {error}")
            return FAILED
    conditions = _conditions(bench)
    print(report.conditions(conditions), end="\n\n", flush=True)
    for area in wanted:
        found[area] = {"conditions": conditions, **_run_area(bench, area)}
        found = {name: found[name] for name in areas() if name in found}
        results.save(bench.output, found)
        with atomic_output(bench.output / "results.md") as file:
            file.write(report.document(found).encode())
        print(report.area(area, found[area]), end="\n\n", flush=True)
    if not plots.draw(bench.output, found):
        print("No plots: pip install matplotlib")
    ran = {area: found[area] for area in wanted}
    print(report.summary(ran), f"Results are in {bench.output}", sep="\n\n")
    if any(area["failure"] for area in ran.values()):
        return FAILED
    return 0 if all(t["met"] for area in ran.values() for t in area["targets"]) else MISSED
