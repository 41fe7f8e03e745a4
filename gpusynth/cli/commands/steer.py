"""``gpusynth steer``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import guidance, options, pictures
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=False)
    options.add_output(parser)
    parser.add_argument(
        "--progression",
        type=InputPath,
        metavar="MAP",
        help="black asks for the exemplar's dark end, white for its light end",
    )
    parser.add_argument(
        "--direction",
        type=InputPath,
        metavar="FIELD",
        help="an angle, a name such as vortex, a formula, strokes (.json), .npy or a flow map",
    )
    parser.add_argument(
        "--no-refine",
        dest="refine",
        action="store_false",
        help="use the map as it is, without matching its histogram and detail to the exemplar's",
    )
    for control in ("progression", "direction"):
        parser.add_argument(
            f"--{control}-weight",
            type=float,
            default=1.0,
            metavar="W",
            help=f"how closely to obey the {control} (default: 1)",
        )
    guidance.add_source_guidance(parser)
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, [args.exemplar])
    gs.steer(
        args.exemplar,
        progression=args.progression,
        direction=args.direction,
        refine=args.refine,
        progression_weight=args.progression_weight,
        direction_weight=args.direction_weight,
        **maps,
        **guidance.source_keywords(args),
        **options.keywords(args),
    ).save(args.output)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    y, x = np.mgrid[-1:1:512j, -1.5:1.5:768j]
    spot = np.exp(-1.5 * (x * x + y * y))
    gs.steer("sample:rust", progression=spot, **common).save(folder / "steer-progression.png")
    fur = gs.steer("sample:fur", direction="vortex", shape=512, **common)
    fur.save(folder / "steer-direction.png")
    both = gs.steer("sample:peeling-paint", progression=spot, direction="waves", **common)
    both.save(folder / "steer-both.png")
