"""``gpusynth studio``."""

from __future__ import annotations

import argparse

from gpusynth.cli import options
from gpusynth.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        nargs="?",
        type=options.InputPath,
        metavar="PICTURE|PROJECT",
        help="a picture, a material's folder, sample:NAME or a saved project",
    )
    add("--port", type=int, default=0, metavar="N", help="on loopback (default: 0, a free one)")
    add("--no-browser", action="store_true", help="only print the address")
    add("-o", "--output", metavar="OUT", help="render the project to this, and serve nothing")
    options.add_common(parser)


def run(args: argparse.Namespace) -> None:
    from gpusynth.device.select import check_device
    from gpusynth.studio import launch

    check_device(args.device, args.threads)
    device = {"device": args.device, "threads": args.threads}
    if args.output is not None:
        if args.source is None:
            raise InputError("-o renders a project: name one")
        launch.render(args.source, args.output, device, args.progress)
    elif 0 <= args.port <= 65535:
        launch.serve(args.source, args.port, device, browser=not args.no_browser)
    else:
        raise InputError(f"--port must be from 0 to 65535, not {args.port}")
