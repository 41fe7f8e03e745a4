"""``gpusynth terrain``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath
from gpusynth.cli.sidecars import check_sidecar, save_with


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "heightmap", type=InputPath, metavar="HEIGHTMAP", help="16-bit or float, in any units"
    )
    options.add_output(parser, "the heights to write: PNG for 16 bits, TIFF or EXR for floats")
    parser.add_argument(
        "--sketch", type=InputPath, metavar="MAP", help="white where the mountains should be"
    )
    parser.add_argument("--preview", metavar="OUT", help="also write a hill-shaded picture")
    parser.add_argument(
        "--count",
        type=int,
        default=6,
        metavar="K",
        help="how many bands of height get contours of their own, 2 to 8 (default: 6)",
    )
    parser.add_argument(
        "--nodata",
        type=float,
        metavar="VALUE",
        help="the value of cells without a height (default: -9999 and the like)",
    )
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, [args.heightmap])
    preview = check_sidecar(args, args.preview, "--preview")
    result = gs.terrain(
        args.heightmap,
        sketch=args.sketch,
        count=args.count,
        nodata=args.nodata,
        **maps,
        **options.keywords(args),
    )
    save_with(result, args.output, preview, result.preview)


def demo(folder: Path, **common: Any) -> None:
    result = gs.terrain("sample:terrain", shape=640, **common)
    save_with(result, folder / "terrain.png", folder / "terrain-preview.png", result.preview)
