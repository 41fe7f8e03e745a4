"""``gpusynth facade``."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath
from gpusynth.errors import InputError

_REQUEST = ("once", "avoid", "place", "column", "row", "repeats", "window", "variants", "variety")
_PLACE = "X,Y,W,H:TO_X,TO_Y"
_EDITED = "facade.png"


def _numbers(form: str) -> Callable[[str], tuple[int, ...]]:
    """Reads whole numbers that are punctuated like `form`."""
    pattern = re.sub(r"\w+", "([0-9]{1,9})", form)

    def read(text: str) -> tuple[int, ...]:
        if not (match := re.fullmatch(pattern, text.replace(" ", ""))):
            raise argparse.ArgumentTypeError(f"'{text}' is not {form} in whole numbers")
        return tuple(map(int, match.groups()))

    return read


def _place(text: str) -> tuple[Any, ...]:
    region, _, to = text.rpartition(":")
    if re.fullmatch(r"[-\d\s,.]*", region):
        return _numbers(_PLACE)(text)
    return InputPath(region), *_numbers("TO_X,TO_Y")(to)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        type=InputPath,
        metavar="SOURCE",
        help="a frontal picture, a material's folder, sample:NAME, or a cut table to decode",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        help=f"a picture, or a cut table (.npz); with --edit it is {_EDITED} unless given",
    )
    add(
        "--size",
        dest="shape",
        action="append",
        type=options.size,
        metavar="WxH",
        help="output size; repeat it for several facades (default: twice the source's)",
    )
    add("--edit", action="store_true", help="resize it and place its features in a window")
    add("--keep", type=InputPath, metavar="MASK", help="no cut crosses its white")
    add(
        "--once", type=InputPath, metavar="MASK", help="each part of its white appears exactly once"
    )
    add("--avoid", type=InputPath, metavar="MASK", help="its white does not appear")
    add(
        "--place",
        action="append",
        type=_place,
        metavar=_PLACE,
        help="put a rectangle of the source there, or with MASK:TO_X,TO_Y its white (repeatable)",
    )
    for flag, form, text in (
        ("--column", "FROM:TO", "put a column of the source there"),
        ("--row", "FROM:TO", "put a row of the source there"),
    ):
        add(flag, action="append", type=_numbers(form), metavar=form, help=f"{text} (repeatable)")
    add(
        "--repeats",
        type=int,
        metavar="N",
        help="the most uses of a column or row within the window; 0 for any (default: 2)",
    )
    add("--window", type=int, metavar="PIXELS", help="for --repeats (default: to suit the source)")
    add("--variants", type=int, default=1, metavar="N", help="different facades of each size")
    add(
        "--variety",
        type=int,
        metavar="PIXELS",
        help="how far apart variants take their columns (default: a tenth of the source)",
    )
    add("--index", type=int, metavar="N", help="write only this one of several facades, from 0")
    options.add_preparing(parser)
    options.add_common(parser, "seed", "tileable", "wrap", "map", "no-blend")


def _check_outputs(args: argparse.Namespace) -> dict[str, Any]:
    """Refuse what cannot be written before any work, and return the keyword ``map``."""
    from gpusynth.files.cut_table import is_table_name

    if is_table_name(args.output):
        options.checked_output(args, args.output)
        return {"map": args.map}
    for shape in args.shape or [None]:
        sized = argparse.Namespace(**{**vars(args), "shape": shape})
        maps = pictures.check_picture_outputs(sized, [args.source])
    return maps


def run(args: argparse.Namespace) -> None:
    if args.output is None and not args.edit:
        raise InputError("give -o OUT, or --edit\nsee 'gpusynth facade --help'")
    args.output = args.output or _EDITED
    keywords = {name: getattr(args, name) for name in _REQUEST}
    keywords |= {"keep": args.keep, **_check_outputs(args), **options.keywords(args)}
    if args.edit:
        from gpusynth.viewer.editor import edit

        if args.index is not None:
            raise InputError("--edit works on one facade: it takes no --index")
        edit(args.source, Path(args.output), **keywords)
        return
    result = gs.facade(args.source, **keywords)
    if args.index is not None:
        from gpusynth.inputs.arguments import check_integer

        result = result[check_integer(args.index, "index", 0, len(result) - 1)]
    result.save(args.output)


def demo(folder: Path, **common: Any) -> None:
    sizes = [(324, 300), (612, 1100)]
    walls = gs.facade("sample:facade-classical", shape=sizes, **common)
    walls[0].save(folder / "facade-small.png")
    walls[1].save(folder / "facade-large.png")
    walls.save(folder / "facade-table.npz")
