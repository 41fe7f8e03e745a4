"""``gpusynth mesh``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import gpusynth as gs
from gpusynth.cli import guidance, options, pictures
from gpusynth.cli.options import InputPath

_KEYWORDS = (
    "material",
    "part",
    "fit",
    "progression_from",
    "progression",
    "direction",
    "up",
    "scale",
    "unwrap",
    "rotate",
    "mirror",
    "refine",
    "progression_weight",
    "direction_weight",
    "map",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mesh",
        type=InputPath,
        metavar="MESH",
        help="an OBJ, PLY, glTF, GLB or STL file, or sample:knot",
    )
    options.add_exemplar(parser, several=False)
    options.add_output(parser, "the .glb to write; OUT.preview.png goes beside it")
    for name, what in (("material", "has this material"), ("part", "lies in this node or mesh")):
        parser.add_argument(
            f"--{name}",
            action="append",
            metavar="NAME",
            help=f"texture only what {what}, and keep the rest of the scene (may be repeated)",
        )
    parser.add_argument(
        "--fit", choices=["facade"], help="give each flat face its own fitted facade, door or panel"
    )
    parser.add_argument(
        "--progression-from",
        choices=["height", "normal", "curvature", "thickness"],
        help="put the light end where the model is high, faces up, is convex or is thick",
    )
    parser.add_argument(
        "--progression",
        type=InputPath,
        metavar="MAP",
        help="instead, a progression map painted over the model's UV layout",
    )
    parser.add_argument(
        "--direction",
        type=InputPath,
        metavar="WAY",
        help="crest, vertical, horizontal, a file of strokes, or a FIELD over the UV layout "
        "(default: the exemplar stands upright)",
    )
    parser.add_argument(
        "--up", choices=["y", "z", "x"], default="y", help="the model's vertical axis (default: y)"
    )
    parser.add_argument(
        "--size",
        dest="shape",
        type=options.size,
        metavar="WxH",
        help="the texture's size, or one number (default: the progression map's, else 1024)",
    )
    parser.add_argument(
        "--scale",
        type=float,
        default=1.0,
        metavar="S",
        help="texels to a pixel of the exemplar: more makes its features larger (default: 1)",
    )
    parser.add_argument(
        "--unwrap",
        choices=["auto", "always", "never"],
        default="auto",
        help="when to make new UVs (default: auto, if the model has none that serve)",
    )
    parser.add_argument(
        "--no-refine",
        dest="refine",
        action="store_false",
        help="take the progression as it is, without the exemplar's histogram and detail",
    )
    for control in ("progression", "direction"):
        parser.add_argument(
            f"--{control}-weight",
            type=float,
            default=1.0,
            metavar="W",
            help=f"how closely to obey the {control} (default: 1)",
        )
    guidance.add_source_guidance(parser)
    pictures.add_rotation(parser)
    options.add_common(parser, "seed", "quality", "map", "no-blend")


def run(args: argparse.Namespace) -> None:
    from gpusynth.methods.mesh.result import check_model_format

    output = options.checked_output(args, args.output)
    options.checked_output(args, check_model_format(args.output))
    pictures.check_map_outputs(args, [args.exemplar], output.with_suffix(".png"))
    gs.mesh(
        args.mesh,
        args.exemplar,
        **{name: getattr(args, name) for name in _KEYWORDS},
        **guidance.source_keywords(args),
        **options.keywords(args),
    ).save(args.output)


def demo(folder: Path, **common: Any) -> None:
    """Needs nothing of the ``mesh`` extra, as the knot has UVs and no file is read."""
    rusty = gs.mesh("sample:knot", "sample:rust", progression_from="height", **common)
    rusty.save(folder / "mesh-rust.glb")
    gs.mesh("sample:knot", "sample:wood", direction="crest", **common).save(
        folder / "mesh-wood.glb"
    )
