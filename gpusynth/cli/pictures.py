"""What the commands that turn exemplars into a picture share."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from gpusynth.cli.options import add_output, checked_output, input_paths
from gpusynth.errors import InputError

if TYPE_CHECKING:
    from gpusynth.result import Result

_LARGEST_PREVIEW = 4096  # pixels a side of each of its nine tiles
_Item = TypeVar("_Item")


def per_exemplar(items: Sequence[_Item], count: int, flag: str) -> list[list[_Item]]:
    """A repeated option in groups: it is given once for each exemplar, in their order."""
    if len(items) % count:
        raise InputError(
            f"with {count} exemplars, give {flag} {count} times in a row: once for each"
        )
    return [list(items[start : start + count]) for start in range(0, len(items), count)]


def check_picture_outputs(args: argparse.Namespace, exemplars: Sequence[str]) -> dict[str, Any]:
    """Check ``-o`` and the maps beside it before any work, and return the keyword ``map``."""
    from gpusynth.files.images import check_picture_format

    output = checked_output(args, args.output)
    check_picture_format(output, getattr(args, "shape", None))
    check_map_outputs(args, exemplars, output)
    return {"map": per_exemplar(args.map, len(exemplars), "--map")} if "map" in args else {}


def add_tile_outputs(parser: argparse.ArgumentParser) -> None:
    """Add ``-o``, which may be a folder, and ``--preview``."""
    add_output(parser, "the picture to write, or a folder for a material's maps")
    parser.add_argument(
        "--preview", metavar="OUT", help="also write the result 3x3, to show its wrap"
    )


def check_tile_outputs(args: argparse.Namespace, exemplars: Sequence[str]) -> dict[str, Any]:
    """As `check_picture_outputs`, for the options of `add_tile_outputs`."""
    from gpusynth.files.folders import names_folder
    from gpusynth.files.images import check_picture_format
    from gpusynth.inputs.loading import is_folder

    if args.preview is not None:
        preview = checked_output(args, args.preview)
        check_picture_format(preview)
        if preview.resolve() == Path(args.output).resolve():
            raise InputError(f"the preview and the output are both {preview}")
    if args.output and is_folder(exemplars[0]) and not Path(args.output).suffix:
        args.output += "/"
    if not names_folder(args.output):
        return check_picture_outputs(args, exemplars)
    checked_output(args, args.output, directory=True)
    return {"map": per_exemplar(args.map, len(exemplars), "--map")}


def save_tile(args: argparse.Namespace, result: Result) -> None:
    """Write a result and its preview: both or neither."""
    import numpy as np

    from gpusynth.files.output import write_together

    with write_together():
        if args.preview is not None:
            picture = np.atleast_3d(np.asarray(result))
            step = -(-max(picture.shape[:2]) // _LARGEST_PREVIEW)
            tiled = np.tile(picture[::step, ::step], (3, 3, 1))
            result._picture.write(Path(args.preview), tiled)
        result.save(args.output)


def check_map_outputs(args: argparse.Namespace, exemplars: Sequence[str], output: Path) -> None:
    """Check the files beside an output: one for each ``--map``, and each map of a material."""
    from gpusynth.files.materials import map_files
    from gpusynth.files.output import check_output
    from gpusynth.inputs.loading import is_folder
    from gpusynth.inputs.maps import map_label, map_output

    first, maps = Path(exemplars[0]), []
    if is_folder(first):
        (_, first), *maps = map_files(first)
    given = per_exemplar(getattr(args, "map", []), len(exemplars), "--map")
    for index, (path, *_) in enumerate(given):
        maps.append((map_label(Path(path), first, index), Path(path)))
    for label, source in maps:
        check_output(map_output(output, label, source), input_paths(args))


def add_rotation(parser: argparse.ArgumentParser) -> None:
    """Add ``--rotate`` and ``--mirror``."""
    parser.add_argument(
        "--rotate",
        choices=["none", "half", "quarter", "any"],
        default="none",
        help="the rotations that patches may take (default: none)",
    )
    parser.add_argument("--mirror", action="store_true", help="let patches flip")
