"""The options of the commands that analyse their exemplar."""

from __future__ import annotations

import argparse
from typing import Any

from gpusynth.cli.options import InputPath

_KEYWORDS = ("source_progression", "source_direction", "flip", "window", "source_mask")


def add_source_guidance(
    parser: argparse.ArgumentParser,
    *,
    direction: bool = True,
    flip: str = "swap the ends of the exemplar's progression",
) -> None:
    """Add the options that supply or tune the exemplar's own maps."""
    parser.add_argument(
        "--source-progression",
        type=InputPath,
        metavar="MAP",
        help="the exemplar's own progression map, in place of the analysed one",
    )
    if direction:
        parser.add_argument(
            "--source-direction",
            type=InputPath,
            metavar="FIELD",
            help="the way that the exemplar runs, in place of the analysed field",
        )
    parser.add_argument("--flip", action="store_true", help=flip)
    parser.add_argument(
        "--window",
        type=int,
        metavar="PIXELS",
        help="the side of the analysis's windows (default: 48, more for large photographs)",
    )


def source_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of the options above that the command has, as keywords of its function."""
    return {name: getattr(args, name) for name in _KEYWORDS if hasattr(args, name)}
