"""``gpusynth tile``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=options.InputPath, metavar="IMAGE")
    pictures.add_tile_outputs(parser)
    parser.add_argument(
        "--border",
        type=int,
        metavar="PIXELS",
        help="width of the zone that may change (default: a sixth of the shorter side)",
    )
    options.add_preparing(parser)
    options.add_common(parser, "wrap", "seed", "quality", "map", "no-blend")
    parser.set_defaults(wrap="both")


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_tile_outputs(args, [args.image])
    result = gs.tile(args.image, border=args.border, **maps, **options.keywords(args))
    pictures.save_tile(args, result)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    from gpusynth.files.images import write_picture

    tile = gs.tile("sample:pebbles", **common).image
    write_picture(folder / "tile-2x2.png", np.tile(tile, (2, 2, 1)))
