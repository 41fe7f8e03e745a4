"""``gpusynth pattern``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "exemplar",
        nargs="+",
        type=InputPath,
        metavar="EXEMPLAR",
        help="an ornament or line art: a picture or sample:NAME",
    )
    options.add_output(parser, "the picture to write, or an .svg if the colours are flat")
    parser.add_argument(
        "--layer",
        action="append",
        default=[],
        type=InputPath,
        metavar="MASK",
        help="a layer's shapes in white, the top layer first (repeatable; default: by colour)",
    )
    parser.add_argument(
        "--control",
        type=InputPath,
        metavar="MASK",
        help="the pattern fills its white and follows its outline",
    )
    parser.add_argument(
        "--no-level-set",
        dest="level_set",
        action="store_false",
        help="only average the distances and copy patches, for comparison",
    )
    parser.add_argument(
        "--color-weight",
        type=float,
        metavar="ALPHA",
        help="how much colour counts against shape, 0 to 1 (default: 0.1 for one ink, else 0.5)",
    )
    parser.add_argument(
        "--source-mask",
        action="append",
        type=InputPath,
        metavar="MASK",
        help="copy only from its white; once for each exemplar",
    )
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    if Path(args.output).suffix.lower() != ".svg":
        maps = pictures.check_picture_outputs(args, args.exemplar)
    elif args.map:
        raise gs.InputError("--map needs a picture as the output, not an .svg")
    else:
        maps = {}
        options.checked_output(args, args.output)
    gs.pattern(
        args.exemplar,
        layer=pictures.per_exemplar(args.layer, len(args.exemplar), "--layer"),
        control=args.control,
        level_set=args.level_set,
        color_weight=args.color_weight,
        source_mask=args.source_mask,
        **maps,
        **options.keywords(args),
    ).save(args.output)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    discs = gs.pattern("sample:discs", shape=512, tileable=True, **common)
    discs.save(folder / "pattern-discs.png")
    discs.save(folder / "pattern-discs.svg")
    gs.pattern("sample:stripes", shape=512, **common).save(folder / "pattern-stripes.png")
    y, x = np.mgrid[1.45:-1.25:640j, -1.35:1.35:640j]
    heart = (x * x + y * y - 1) ** 3 < x * x * y**3
    gs.pattern("sample:swirls", control=heart, **common).save(folder / "pattern-heart.png")
