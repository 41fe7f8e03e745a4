"""``gpusynth batch``."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

import gpusynth as gs
from gpusynth.cli import options

if TYPE_CHECKING:
    from gpusynth.jobs import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("jobs", type=options.InputPath, metavar="JOBS", help="a TOML or JSON job file")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: a local cluster)")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="the local cluster's processes (default: one for each GPU, or else for each core)",
    )
    add("--force", action="store_true", help="run finished jobs too")
    options.add_common(parser)


def _tell_failure(outcome: Outcome) -> None:
    cause = "; ".join(str(outcome.error).splitlines())
    print(f"gpusynth: {outcome.output} failed: {cause}", file=sys.stderr)


def run(args: argparse.Namespace) -> None:
    report = gs.batch(
        args.jobs,
        scheduler=args.scheduler,
        workers=args.workers,
        force=args.force,
        on_failure=_tell_failure,
        **options.keywords(args),
    )
    if report.failed:
        bad_input = all(isinstance(each.error, gs.InputError) for each in report.failed)
        raise (gs.InputError if bad_input else gs.Error)(str(report))
    if not args.quiet:
        print(report)
