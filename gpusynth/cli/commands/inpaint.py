"""``gpusynth inpaint``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=InputPath, metavar="IMAGE")
    options.add_output(parser)
    parser.add_argument(
        "--hole",
        type=InputPath,
        metavar="MASK",
        help="its white is filled (default: the pixels that are not opaque)",
    )
    parser.add_argument(
        "--method",
        choices=["patches", "layers"],
        default="patches",
        help="layers continues the outlines of materials through the hole (default: patches)",
    )
    parser.add_argument(
        "--copy-from",
        action="append",
        default=[],
        type=InputPath,
        metavar="PICTURE",
        help="fill from this picture, not from the image itself (repeatable)",
    )
    parser.add_argument(
        "--source-mask", type=InputPath, metavar="MASK", help="copy only from its white"
    )
    pictures.add_rotation(parser)
    options.add_preparing(parser)
    options.add_common(parser, "tileable", "wrap", "seed", "quality", "map", "no-blend")


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, [args.image, *args.copy_from])
    gs.inpaint(
        args.image,
        hole=args.hole,
        copy_from=args.copy_from,
        method=args.method,
        source_mask=args.source_mask,
        rotate=args.rotate,
        mirror=args.mirror,
        **maps,
        **options.keywords(args),
    ).save(args.output)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    from gpusynth import samples
    from gpusynth.files.images import write_picture

    wall = samples.load("bricks").copy()
    y, x = np.indices(wall.shape[:2])
    hole = np.hypot(y - 0.5 * wall.shape[0], x - 0.45 * wall.shape[1]) < wall.shape[0] / 6
    wall[hole] = 255
    write_picture(folder / "inpaint-before.png", wall)
    gs.inpaint(wall, hole=hole, **common).save(folder / "inpaint-after.png")
