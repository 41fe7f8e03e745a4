"""``gpusynth analyze``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import guidance, options
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=False)
    options.add_output(
        parser, "the folder for progression.png, direction.npy, layers.png and preview.png"
    )
    guidance.add_source_guidance(parser)
    parser.add_argument(
        "--correct",
        type=InputPath,
        metavar="MASK",
        help="use the supplied source maps only in its white, and the analysis elsewhere",
    )
    parser.add_argument("--count", type=int, metavar="K", help="the most layers to find")
    options.add_common(parser)


def run(args: argparse.Namespace) -> None:
    from gpusynth.methods.analyze.analysis import FILES

    folder = options.checked_output(args, args.output, directory=True)
    for name in FILES if folder.is_dir() else ():
        options.checked_output(args, folder / name)
    gs.analyze(
        args.exemplar,
        correct=args.correct,
        count=args.count,
        **guidance.source_keywords(args),
        **options.keywords(args),
    ).save(folder)


def demo(folder: Path, **common: Any) -> None:
    common.pop("seed", None)
    gs.analyze("sample:peeling-paint", **common).save(folder / "analyze")
