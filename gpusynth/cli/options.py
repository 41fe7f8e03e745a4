"""The options that commands share, and the checks of their outputs."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpusynth.errors import warn


class InputPath(str):
    """The ``type`` of every argument that may name a file to read: no output may replace it."""


def size(text: str) -> tuple[int, int]:
    """``WIDTHxHEIGHT``, or one number, as (rows, columns)."""
    match = re.fullmatch(r"([0-9]{1,12})(?:[xX]([0-9]{1,12}))?", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"'{text}' is not WIDTHxHEIGHT or one whole number")
    return int(match[2] or match[1]), int(match[1])


def _numbers(form: str) -> dict[str, Any]:
    """An option of numbers with commas between, which is given once or for each exemplar."""

    def parse(text: str) -> tuple[float, ...]:
        with suppress(ValueError):
            if len(values := tuple(map(float, text.split(",")))) == form.count(",") + 1:
                return values
        raise argparse.ArgumentTypeError(f"'{text}' is not {form} in numbers")

    return {"action": "append", "type": parse, "metavar": form}


_PREPARING: dict[str, dict[str, Any]] = {
    "corners": {
        **_numbers("X,Y,X,Y,X,Y,X,Y"),
        "help": "straighten this rectangle of the surface, clockwise from its top left",
    },
    "crop": {**_numbers("X,Y,W,H"), "help": "keep only this part"},
    "rectify": {"action": "store_true", "help": "undo the perspective, where that clearly helps"},
    "resample": {**_numbers("FACTOR"), "help": "scale the photograph, and so its features"},
    "even-light": {"action": "store_true", "help": "even out its brightness, tint and contrast"},
    "alpha": {
        "choices": ["auto", "coverage", "data"],
        "default": "auto",
        "help": "whether alpha hides the colour under it, or is a channel of data (default: auto)",
    },
}
PREPARING = tuple(name.replace("-", "_") for name in _PREPARING)
_OPTIONS: dict[str, dict[str, Any]] = {
    "size": {
        "dest": "shape",
        "type": size,
        "metavar": "WxH",
        "help": "output size, or one number (default: the target map's, else twice the exemplar's)",
    },
    "seed": {"type": int, "default": 0, "metavar": "N", "help": "another result (default: 0)"},
    "quality": {
        "choices": ["draft", "normal", "best"],
        "default": "normal",
        "help": "trades time for quality (default: normal)",
    },
    "tileable": {"action": "store_true", "help": "make the result wrap in both directions"},
    "wrap": {
        "choices": ["x", "y", "both"],
        "help": "make it wrap from side to side, from top to bottom, or both ways",
    },
    "map": {
        "action": "append",
        "default": [],
        "type": InputPath,
        "metavar": "FILE",
        "help": "a further map of the same material, written beside the output (repeatable)",
    },
    "no-blend": {
        "dest": "blend",
        "action": "store_false",
        "help": "keep the exemplar's values exactly, with the steps in tone between pieces",
    },
    "device": {"default": "auto", "help": "auto, cpu, cuda or cuda:N (default: auto)"},
    "threads": {"type": int, "metavar": "N", "help": "CPU threads (default: all cores)"},
    "quiet": {"action": "store_true", "help": "show no progress"},
}
SYNTHESIS = ("size", "seed", "quality", "tileable", "wrap", "map", "no-blend")
_KEYWORDS = (
    "shape",
    "seed",
    "quality",
    "tileable",
    "wrap",
    "blend",
    "device",
    "threads",
    "progress",
)


def add_common(parser: argparse.ArgumentParser, *names: str) -> None:
    """Add the named common options, and ``--device``, ``--threads`` and ``--quiet``."""
    for name in (*names, "device", "threads", "quiet"):
        parser.add_argument(f"--{name}", **_OPTIONS[name])


def add_preparing(parser: argparse.ArgumentParser) -> None:
    """Add the options that prepare a photograph."""
    group = parser.add_argument_group(
        "preparing the photograph, in this order (maps and masks follow)"
    )
    for name, settings in _PREPARING.items():
        group.add_argument(f"--{name}", **settings)


def add_exemplar(parser: argparse.ArgumentParser, *, several: bool) -> None:
    """Add ``EXEMPLAR``, ``--source-mask`` and the options that prepare a photograph."""
    parser.add_argument(
        "exemplar",
        nargs="+" if several else None,
        type=InputPath,
        metavar="EXEMPLAR",
        help="a picture, a material's folder or sample:NAME",
    )
    parser.add_argument(
        "--source-mask",
        action="append" if several else "store",
        type=InputPath,
        metavar="MASK",
        help="copy only from its white" + "; once for each exemplar" * several,
    )
    add_preparing(parser)


def add_output(
    parser: argparse.ArgumentParser, what: str = "the picture to write", default: str | None = None
) -> None:
    """Add ``-o``, which is required unless it has a default."""
    parser.add_argument(
        "-o", "--output", metavar="OUT", help=what, default=default, required=default is None
    )


def keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The common options that the command has, as keywords of its function."""
    return {name: getattr(args, name) for name in (*_KEYWORDS, *PREPARING) if hasattr(args, name)}


def input_paths(value: Any) -> Iterator[str]:
    """Every ``InputPath`` among parsed arguments."""
    if isinstance(value, InputPath):
        yield value
    elif isinstance(value, argparse.Namespace):
        yield from input_paths(list(vars(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from input_paths(item)


def carry_out(args: argparse.Namespace) -> None:
    """Run a parsed command. No file that it writes, under whatever name, may be an input."""
    from gpusynth.files.output import sparing

    with sparing(input_paths(args)):
        args.run(args)


def checked_output(args: argparse.Namespace, path: str | Path, *, directory: bool = False) -> Path:
    """Refuse, before any work, a path that cannot be written or that is one of the inputs."""
    from gpusynth.files.output import check_output

    output = check_output(path, input_paths(args), directory=directory)
    if output.parent.resolve() in (Path(given).resolve() for given in input_paths(args)):
        warn(f"{output} lies in an input folder, where later runs may take it for a map")
    return output
