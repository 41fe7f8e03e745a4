"""Blender's images to files and back."""

from __future__ import annotations

import json
import struct
from pathlib import Path

import bpy

from .jobs import Failure


def write(image: bpy.types.Image, stem: Path) -> Path:
    """Write an image as it is now, painted or not, and leave it unchanged."""
    if image.source not in ("FILE", "GENERATED") or not image.size[0]:
        raise Failure(f"{image.name} is not a single picture, or its file is missing")
    path = stem.with_suffix(".exr" if image.is_float else ".png")
    copy = bpy.data.images.new(
        "gpusynth",
        *image.size,
        alpha=image.depth in (32, 64, 128),
        float_buffer=image.is_float,
        is_data=True,
    )
    try:
        values = memoryview(bytearray(16 * image.size[0] * image.size[1])).cast("f")
        image.pixels.foreach_get(values)
        copy.pixels.foreach_set(values)
        copy.file_format = "OPEN_EXR" if image.is_float else "PNG"
        copy.use_half_precision = False
        copy.save(filepath=str(path))
    finally:
        bpy.data.images.remove(copy)
    return path


def read(path: Path, name: str, like: bpy.types.Image | None = None) -> bpy.types.Image:
    """A new image, packed into the blend file, whose values mean what those of ``like`` do."""
    image = bpy.data.images.load(str(path))
    image.name = name
    if like:
        image.alpha_mode = like.alpha_mode
        if like.colorspace_settings.is_data or not like.is_float:  # floats were written as linear
            image.colorspace_settings.name = like.colorspace_settings.name
    image.pack()
    image.filepath_raw = f"//{bpy.path.clean_name(name)}{path.suffix}"
    return image


def unpack_colour(glb: Path) -> Path:
    """Write the first picture of a GLB beside it."""
    data = glb.read_bytes()
    (size,) = struct.unpack_from("<I", data, 12)
    document = json.loads(data[20 : 20 + size])
    view = document["bufferViews"][document["images"][0]["bufferView"]]
    start, path = 28 + size + view["byteOffset"], glb.with_name("colour.png")
    path.write_bytes(data[start : start + view["byteLength"]])
    return path
