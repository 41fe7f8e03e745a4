"""``gpusynth flow``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import options, pictures
from gpusynth.cli.options import InputPath


def _span(text: str) -> float | tuple[float, float]:
    """One number, or two with a comma between."""
    try:
        first, comma, last = text.partition(",")
        return (float(first), float(last)) if comma else float(first)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a number, or two such as 0.5,2"
        ) from None


def _option(kind: Any, metavar: str, help: str, **more: Any) -> dict[str, Any]:
    return {"type": kind, "metavar": metavar, "help": help, **more}


def _driver(what: str) -> dict[str, Any]:
    return _option(InputPath, "DRIVER", f"what drives {what}")


# By keyword. Those that are not given keep the function's defaults.
_GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "following the field": {
        "scale": _option(_span, "MIN,MAX", "the texture's size; or one size (default: 0.5,3)"),
        "unit": _option(float, "M", "the magnitude of scale 1 (default: 1; for data, its own)"),
        "shear": _option(float, "S", "slant the texture along the field, from -2 to 2"),
        "angle": _option(
            float,
            "DEGREES",
            "the exemplar's direction; once, or once each (default: found)",
            action="append",
        ),
    },
    "regions and filters (a DRIVER is magnitude (the default), angle, critical or a picture)": {
        "regions": _driver("the choice between several exemplars"),
        "transition": _option(float, "PIXELS", "the width of a change of exemplar (default: 64)"),
        "color_map": _option(
            InputPath, "COLORS", "speed, heat, ice, wheel, a picture, or as navy,white,red"
        ),
        "tint": _option(str, "COLOR", "multiply by this colour"),
        "color_by": _driver("the colour map or the tint"),
        "brightness": _option(_span, "[LOW,]HIGH", "a factor where the driver is 0, and 1"),
        "brightness_by": _driver("the brightness"),
        "blur": _option(_span, "[LOW,]HIGH", "a standard deviation in pixels"),
        "blur_by": _driver("the blur"),
        "sharpen": _option(_span, "[LOW,]HIGH", "an unsharp mask's amount; 1 is strong"),
        "sharpen_by": _driver("the sharpening"),
        "magnitude_range": _option(
            _span, "[LOW,]HIGH", "the magnitudes that drive 0 and 1 (default: 0, 99th percentile)"
        ),
    },
    "showing data": {
        "highlight": {"action": "store_true", "help": "mark the critical points"},
        "legend": _option(str, "TITLE", "draw the colour scale", nargs="?", const=True),
        "no_data": _option(str, "COLOR", "for where the field is NaN (default: grey)"),
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_exemplar(parser, several=True)
    parser.add_argument(
        "--field",
        required=True,
        type=InputPath,
        help="an .npy, a flow map, a JSON file of strokes, an angle, a formula such as "
        "'u=-y; v=x', or vortex, source, saddle or waves",
    )
    options.add_output(parser)
    options.add_common(parser, *options.SYNTHESIS)
    for title, members in _GROUPS.items():
        group = parser.add_argument_group(title)
        for name, settings in members.items():
            group.add_argument("--" + name.replace("_", "-"), default=argparse.SUPPRESS, **settings)


def run(args: argparse.Namespace) -> None:
    maps = pictures.check_picture_outputs(args, args.exemplar)
    given = {n: getattr(args, n) for members in _GROUPS.values() for n in members if n in args}
    given["source_mask"] = args.source_mask
    gs.flow(args.exemplar, args.field, **given, **maps, **options.keywords(args)).save(args.output)


def demo(folder: Path, **common: Any) -> None:
    gs.flow("sample:bricks", "vortex", shape=640, **common).save(folder / "flow-bricks.png")
    gs.flow(
        ["sample:wood", "sample:fur"],
        "waves",
        shape=(400, 720),
        regions=_ramp(),
        unit=1.3,
        transition=160,
        **common,
    ).save(folder / "flow-regions.png")
    gs.flow(
        "sample:lines",
        "u = sin(4*y) + 0.4*cos(3*x); v = sin(5*x + 1) + 0.4*y",
        shape=(480, 800),
        legend="speed",
        highlight=True,
        **common,
    ).save(folder / "flow-map.png")


def _ramp() -> Any:
    import numpy as np

    return np.linspace(0, 1, 64)[None]
