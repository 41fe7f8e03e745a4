"""Further maps of a material: what they are called, and whether they hold normals."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpusynth.device import Array, gpu_of
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.files.encoding import FORMATS
from gpusynth.files.materials import green_is_up, looks_like_normals, map_kind
from gpusynth.imaging.photograph import Warp
from gpusynth.imaging.pictures import summarise
from gpusynth.inputs.arguments import check_choice
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list, load_filled, load_image
from gpusynth.records import record

NORMALS = {"none": 0, "opengl": -1, "directx": 1}  # the sign that makes green point down
_ASPECT_TOLERANCE = 0.02  # sizes rounded to whole pixels, and 2**n + 1 height maps
_SWATCH_SIDE = 4  # a map of one tone is often stored as a few pixels, whatever the shape
_SIGNED = 0.05  # below zero by less is only a resampling's overshoot
_LOSSY = (".jpg", ".jpeg")


@record
class Map:
    """One kind of map, with a picture for each exemplar."""

    images: list[Image]
    normals: int  # a value of NORMALS

    def style(self, blend: bool) -> Style:
        """How to draw it."""
        first = self.images[0]
        heights = first.path is not None and map_kind(first.path) in ("height", "bump")
        return Style.of(first.pixels, blend, normals=self.normals, heights=heights)

    def following(self, warps: Sequence[Sequence[Warp]]) -> Map:
        """The map with each picture under its exemplar's warps."""
        images = list(self.images)
        for index, own in enumerate(warps):
            for warp in own:
                images[index] = images[index].with_pixels(images[index].warped(warp, self.normals))
        return replace(self, images=images)


def load_map(exemplars: Sequence[Image], sources: Any, normals: str = "auto") -> Map:
    """A map for each exemplar, at any resolution. ``auto`` finds normals in a file."""
    check_choice(normals, "normals", ("auto", *NORMALS))
    given = as_list(sources)
    if len(given) != len(exemplars):
        raise InputError(
            f"a map needs {len(exemplars)} pictures, one per exemplar, not {len(given)}"
        )
    given = [source if gpu_of(source) else load_filled(source, "map") for source in given]
    images = [load_image(exemplars[0].device, source, "map") for source in given]
    pending = [_warps_for(*pair) for pair in zip(images, exemplars, strict=True)]
    first = images[0]
    has_vectors = first.pixels.shape[2] in (3, 4)
    if normals == "auto":
        kind = map_kind(first.path) if first.path and has_vectors else None
        found = kind == "normal" or (kind == "other" and looks_like_normals(given[0].pixels))
        normals = "none" if not found else "opengl" if green_is_up(given[0]) else "directx"
    elif NORMALS[normals] and not has_vectors:
        raise InputError(f"{first.name} cannot hold normals: it needs three channels")
    if NORMALS[normals] and summarise(first.device, first.pixels).least < -_SIGNED:
        raise InputError(f"{first.name} has negative values: give normals as (n + 1) / 2")
    return Map(images, NORMALS[normals]).following(pending)


def _warps_for(map: Image, exemplar: Image) -> tuple[Warp, ...]:
    """Those of the exemplar's warps that a map, of the photograph's proportions, has to follow."""
    rows, cols = map.extent
    base_rows, base_cols = exemplar.given_extent
    if map.extent == exemplar.extent != exemplar.given_extent:
        return ()
    if abs(rows * base_cols / (cols * base_rows) - 1) <= _ASPECT_TOLERANCE + 1 / min(rows, cols):
        return exemplar.warps
    if min(rows, cols) <= _SWATCH_SIDE and ((pixels := map.to_host()) == pixels[0, 0]).all():
        return ()
    raise InputError(
        f"{map.name} is {map.size} but {exemplar.name} is {base_cols}x{base_rows}: "
        "maps may differ in resolution, not in proportions"
    )


def map_label(path: Path | None, exemplar: Path | None, index: int) -> str:
    """A map's file name less the words it shares with the exemplar's: ``Normal``, ``rough_2k``."""
    if path is None:
        return f"map{index + 1}"
    name = exemplar.stem + "_" if exemplar else ""
    breaks = [match.end() for match in re.finditer(r"[ _.-]", path.stem)]
    shared = max((end for end in breaks if path.stem[:end] == name[:end]), default=0)
    return path.stem[shared:] or path.stem


def map_output(output: Path, label: str, source: Path | None) -> Path:
    """Where a map goes: beside the output, in its own file's format unless that is lossy."""
    return output.with_name(f"{output.stem}_{label}{_lossless(source or output)}")


def folder_output(folder: Path, label: str, source: Path | None, pixels: Array) -> Path:
    """Where a map goes in a material's folder: under its own name, if it has one."""
    if source:
        return folder / f"{source.stem}{_lossless(source)}"
    return (
        folder / f"{label}{'.tif' if pixels.dtype.kind == 'f' or pixels.shape[2] > 4 else '.png'}"
    )


def _lossless(path: Path) -> str:
    suffix = path.suffix.lower()
    return ".png" if suffix in _LOSSY or suffix not in FORMATS else suffix
