"""``gpusynth weather``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import guidance, options
from gpusynth.cli.options import InputPath


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=False)
    options.add_output(parser, "a folder for numbered frames, or a .gif, .webp or .png animation")
    parser.add_argument("--frames", type=int, default=24, metavar="N", help="(default: 24)")
    parser.add_argument(
        "--fps", type=float, default=12, help="an animation's frames a second (default: 12)"
    )
    parser.add_argument(
        "--progression",
        type=InputPath,
        metavar="MAP",
        help="wear starts in its black and ends in its white (default: the exemplar's own shapes)",
    )
    parser.add_argument(
        "--keep-layout",
        action="store_true",
        help="from clean, through the photograph itself as the middle frame, to worn",
    )
    guidance.add_source_guidance(parser, direction=False, flip="take the light end as the worn one")
    options.add_common(parser, *options.SYNTHESIS)


def run(args: argparse.Namespace) -> None:
    from gpusynth.files.animation import MAX_FPS, MIN_FPS
    from gpusynth.inputs.arguments import check_number
    from gpusynth.methods.steer.sequence import is_animation

    check_number(args.fps, "fps", MIN_FPS, MAX_FPS)
    options.checked_output(args, args.output, directory=not is_animation(args.output))
    gs.weather(
        args.exemplar,
        frames=args.frames,
        progression=args.progression,
        keep_layout=args.keep_layout,
        map=args.map,
        **guidance.source_keywords(args),
        **options.keywords(args),
    ).save(args.output, fps=args.fps)


def demo(folder: Path, **common: Any) -> None:
    gs.weather("sample:rust", shape=384, **common).save(folder / "weather.webp")
