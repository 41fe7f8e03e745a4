"""``gpusynth layers``."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath
from gpusynth.cli.sidecars import check_sidecar, save_with


def layer_order(text: str) -> str | list[int]:
    """``reverse``, or numbers with commas between them."""
    if text == "reverse":
        return text
    if not re.fullmatch(r"[0-9]{1,3}(, ?[0-9]{1,3})*", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not 'reverse' or numbers such as 2,0,1")
    return [int(part) for part in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=True)
    options.add_output(parser)
    parser.add_argument(
        "--count", type=int, metavar="K", help="how many layers, 2 to 8 (default: chosen)"
    )
    parser.add_argument(
        "--order",
        type=layer_order,
        metavar="ORDER",
        help="the layers from the bottom up, such as 2,0,1, or reverse (default: chosen)",
    )
    parser.add_argument(
        "--labels",
        action="append",
        type=InputPath,
        metavar="IMAGE",
        help="the exemplar's layers in flat tones, darkest at the bottom; once for each exemplar",
    )
    parser.add_argument(
        "--sketch", type=InputPath, metavar="MAP", help="white where the top layer should be"
    )
    parser.add_argument("--control-map", metavar="OUT", help="also write the new layers, in greys")
    parser.add_argument(
        "--turn-outlines",
        choices=["auto", "none", "half", "quarter"],
        default="auto",
        help="the rotations that pieces of outline may take (default: auto, which is none)",
    )
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, args.exemplar)
    control = check_sidecar(args, args.control_map, "--control-map")
    result = gs.layers(
        args.exemplar,
        count=args.count,
        order=args.order,
        labels=args.labels,
        sketch=args.sketch,
        turn_outlines=args.turn_outlines,
        source_mask=args.source_mask,
        **maps,
        **options.keywords(args),
    )
    save_with(result, args.output, control, result.control_map)


def demo(folder: Path, **common: Any) -> None:
    import numpy as np

    from gpusynth.files.images import write_picture

    for name in ("rust", "peeling-paint"):
        result = gs.layers(f"sample:{name}", shape=(600, 800), **common)
        control = folder / f"layers-{name}-control.png"
        save_with(result, folder / f"layers-{name}.png", control, result.control_map)
        plain = gs.texture(f"sample:{name}", shape=(600, 800), **common)
        plain.save(folder / f"layers-{name}-without.png")
    y, x = np.mgrid[-1:1:512j, -1:1:512j]
    star = np.hypot(y, x) < 0.58 + 0.24 * np.cos(5 * np.arctan2(x, -y))
    write_picture(folder / "layers-sketch.png", star)
    gs.layers("sample:peeling-paint", sketch=star, **common).save(folder / "layers-sketched.png")
