"""``gpusynth city``: build a city of fitted facades, view it, draw it or export it."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusynth.cli import options
from gpusynth.errors import Error, InputError, warn

if TYPE_CHECKING:
    from gpusynth.methods.city.city import City
    from gpusynth.viewer.camera import Camera

_WINDOW_SHAPE = (800, 1280)
_DEMO_BUILDINGS = 150


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not numbers with commas between") from None


def _counts(text: str) -> list[int]:
    if not all(part.strip().isdecimal() for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"'{text}' is not whole numbers with commas between")
    return [int(part) for part in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        return actions.add_parser(name, help=summary, description=summary)

    build = action("build", "lay out buildings and fit a facade to every wall")
    build.add_argument(
        "sources",
        nargs="*",
        type=options.InputPath,
        metavar="SOURCE",
        help="rectified facades, from pavement to eaves (default: the built-in ones)",
    )
    build.add_argument(
        "--footprints",
        type=options.InputPath,
        metavar="GEOJSON",
        help="buildings, with any water, parks and roads (default: a generated street plan)",
    )
    build.add_argument(
        "--buildings",
        type=int,
        metavar="N",
        help="how many to generate (default: 600), or to keep from the footprints' centre",
    )
    build.add_argument(
        "--storeys",
        type=_counts,
        metavar="N,...",
        help="the storeys that each source shows; 0 finds them from the picture (default)",
    )
    build.add_argument(
        "--scheduler", metavar="ADDRESS", help="fit the facades on the workers of a Dask scheduler"
    )
    options.add_output(build, "the city file to write (.npz)")
    options.add_common(build, "seed")

    view = action("view", "walk through a city and resize its buildings")
    _add_scene(view, "window size (default: 1280x800)")
    view.add_argument(
        "-o", "--output", metavar="OUT", help="where Ctrl+S saves (default: a new city-N.npz)"
    )
    render = action("render", "draw one frame of a city, with no display")
    _add_scene(render, "picture size (default: 1600x900)")
    options.add_output(render)
    export = action("export", "write a city as a model, a web page, or textures for an engine")
    export.add_argument(
        "city",
        type=options.InputPath,
        metavar="CITY",
        help="a file from 'city build'; for a folder, also a cut table from 'facade'",
    )
    options.add_output(export, "a .glb, an .html, or a folder for the cut table and its decoders")
    options.add_common(export)


def _add_scene(parser: argparse.ArgumentParser, size_help: str) -> None:
    parser.add_argument(
        "city",
        nargs="?",
        type=options.InputPath,
        metavar="CITY",
        help="a file from 'city build' (default: the built-in city)",
    )
    parser.add_argument("--size", dest="shape", type=options.size, metavar="WxH", help=size_help)
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--view",
        choices=["aerial", "street", "top"],
        default="aerial",
        help="where to look from (default: aerial)",
    )
    place.add_argument(
        "--camera",
        type=_numbers,
        metavar="X,Y,Z,X,Y,Z",
        help="the eye and its target, in metres east, north and up from the centre",
    )
    parser.add_argument("--cuts", action="store_true", help="draw the cuts over the facades")
    options.add_common(parser, "seed")


def run(args: argparse.Namespace) -> None:
    {"build": _build, "view": _view, "render": _render, "export": _export}[args.action](args)


def _city_output(args: argparse.Namespace) -> Path:
    output = options.checked_output(args, args.output)
    if output.suffix.lower() != ".npz":
        raise InputError(f"output {output} must end in .npz; 'city render' makes a picture")
    return output


def _build(args: argparse.Namespace) -> None:
    output = _city_output(args)
    from gpusynth.methods.city.city import City

    City.build(
        args.sources or None,
        footprints=args.footprints,
        buildings=args.buildings,
        storeys=args.storeys,
        scheduler=args.scheduler,
        **options.keywords(args),
    ).save(output)


def _export(args: argparse.Namespace) -> None:
    from gpusynth.files.cut_table import CutTable
    from gpusynth.methods.city.city import City
    from gpusynth.methods.city.export import wants_folder, write_textures

    folder = wants_folder(args.output)
    output = options.checked_output(args, args.output, directory=folder)
    if folder:
        write_textures(output, CutTable.load(args.city), [Path(args.city)])
    else:
        City.load(args.city).export(output)


def _scene(args: argparse.Namespace) -> tuple[City, str | Camera]:
    """The city to show, and from where."""
    from gpusynth.methods.city.city import City
    from gpusynth.viewer.render import placed_camera

    start = placed_camera(args.camera) if args.camera else args.view
    if args.city is not None:
        return City.load(args.city), start
    keywords = options.keywords(args)
    del keywords["shape"]
    return City.build(**keywords), start


def _view(args: argparse.Namespace) -> None:
    from gpusynth.device import get_device
    from gpusynth.inputs.arguments import check_shape
    from gpusynth.viewer.city_viewer import WITHOUT_DISPLAY, view
    from gpusynth.viewer.window import check_display

    output = None if args.output is None else _city_output(args)
    shape, device = check_shape(args.shape, _WINDOW_SHAPE), get_device(args.device, args.threads)
    if args.city is None:  # before the work of building one
        check_display(WITHOUT_DISPLAY)
    city, start = _scene(args)
    view(city, device, shape=shape, start=start, cuts=args.cuts, output=output)


def _render(args: argparse.Namespace) -> None:
    from gpusynth.files.images import check_picture_format, write_picture
    from gpusynth.inputs.arguments import check_shape
    from gpusynth.viewer.context import headless
    from gpusynth.viewer.render import DEFAULT_SHAPE, render

    output = options.checked_output(args, args.output)
    shape = check_shape(args.shape, DEFAULT_SHAPE)
    check_picture_format(output, (*shape, 3))
    if args.city is None:
        with headless():  # fails before the work of building one
            pass
    city, start = _scene(args)
    write_picture(output, render(city, shape=shape, view=start, cuts=args.cuts))


def demo(folder: Path, **options: Any) -> None:
    """Build a small city, and draw it from the air and the street if there is OpenGL."""
    from gpusynth.files.images import write_picture
    from gpusynth.methods.city.city import City
    from gpusynth.viewer.context import headless
    from gpusynth.viewer.render import render

    city = City.build(buildings=_DEMO_BUILDINGS, **options)
    city.save(folder / "city.npz")
    try:
        with headless():
            pass
    except Error as error:
        warn(f"the city was built but not drawn: {error}")
        return
    for view in ("aerial", "street"):
        write_picture(folder / f"city-{view}.png", render(city, shape=(720, 1280), view=view))
