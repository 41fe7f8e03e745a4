"""``gpusynth dominant``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import guidance, options, pictures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=False)
    options.add_output(parser)
    guidance.add_source_guidance(parser, direction=False, flip="take the smaller material")
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, [args.exemplar])
    result = gs.dominant(
        args.exemplar,
        **maps,
        **guidance.source_keywords(args),
        **options.keywords(args),
    )
    result.save(args.output)


def demo(folder: Path, **common: Any) -> None:
    gs.dominant("sample:rust", shape=512, **common).save(folder / "dominant.png")
