"""``gpusynth texture``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=True)
    pictures.add_tile_outputs(parser)
    parser.add_argument(
        "--guide",
        nargs=2,
        action="append",
        default=[],
        type=InputPath,
        metavar=("SOURCE", "TARGET"),
        help="a map of the exemplar, and the map that the result should have (repeatable)",
    )
    parser.add_argument(
        "--guide-weight",
        action="append",
        type=float,
        metavar="W",
        help="how much a guide counts beside the colour: one for all, or one each (default: 1)",
    )
    pictures.add_rotation(parser)
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_tile_outputs(args, args.exemplar)
    guides = []
    for group in pictures.per_exemplar(args.guide, len(args.exemplar), "--guide"):
        sources, targets = zip(*group, strict=True)
        if len(set(targets)) > 1:
            raise gs.InputError(f"the sources of one guide must share a target, not {targets}")
        guides.append((sources, targets[0]))
    result = gs.texture(
        args.exemplar,
        guides=guides,
        guide_weight=args.guide_weight,
        source_mask=args.source_mask,
        rotate=args.rotate,
        mirror=args.mirror,
        **maps,
        **options.keywords(args),
    )
    pictures.save_tile(args, result)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    from gpusynth import samples

    for name in ("pebbles", "bricks", "gravel"):
        result = gs.texture(f"sample:{name}", shape=768, tileable=True, **common)
        result.save(folder / f"texture-{name}.png")
    y, x = np.mgrid[-1:1:512j, -1.5:1.5:768j]
    path = abs(y - 0.45 * np.sin(2.5 * x)) < 0.35
    moss, pebbles = (
        np.full(samples.load(n).shape[:2], n == "pebbles") for n in ("moss", "pebbles")
    )
    garden = gs.texture(
        ["sample:moss", "sample:pebbles"], guides=[([moss, pebbles], path)], **common
    )
    garden.save(folder / "texture-guided.png")
