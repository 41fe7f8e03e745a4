"""Tells which form a FIELD argument has, and checks it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from gpusynth.device import get_device, gpu_of
from gpusynth.errors import InputError
from gpusynth.files.arrays import NPY_MAGIC, read_npy
from gpusynth.files.images import Picture, as_array, read_picture
from gpusynth.files.inputs import as_path, open_input, reporting_damage
from gpusynth.files.pixels import channel_count, to_unit, white
from gpusynth.files.text import read_json
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields.field import Field, FunctionField, GridField, Shape
from gpusynth.inputs.fields.formula import Formula
from gpusynth.inputs.fields.named import NAMED
from gpusynth.inputs.fields.strokes import parse_strokes
from gpusynth.limits import check_extent

_ANGLE = re.compile(
    r"([-+]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:e[-+]?[0-9]{1,3})?) ?(?:deg|°)?"
)
_FILE_ENDING = re.compile(r"\.[a-z]{3,4}\Z")  # no formula ends like this
_BEFORE_JSON = b"\0\t\n\r \xef\xbb\xbf\xfe\xff"  # space and byte-order marks, in any UTF


def read_field(source: Any, role: str = "field") -> Field:
    """Read and check a field of any form; ``role`` says in errors what it is for."""
    if isinstance(source, Field):
        return source
    if isinstance(source, str):
        return _from_text(source, role)
    if isinstance(source, os.PathLike):
        return _from_file(as_path(source, role), role)
    if isinstance(source, Real) and not isinstance(source, bool):
        return _from_angle(source, role)
    if isinstance(source, Mapping | list):
        return parse_strokes(source, role)
    if gpu_of(source):
        return GridField(role, _checked_shape(tuple(source.shape), role), None, source)
    if isinstance(source, Image.Image):
        return _from_flow_map(read_picture(source, role))
    if not hasattr(source, "__array__"):
        raise InputError(
            f"{role} must be an array, a path, an angle, a name, a formula or strokes, "
            f"not {type(source).__name__}"
        )
    array = source if np.ma.isMaskedArray(source) else as_array(source, role)
    if array.ndim == 3 and array.shape[2] in (3, 4) and array.dtype.kind == "u":
        return _from_flow_map(read_picture(array, role))
    return _from_vectors(array, role, None)


def load_field(
    source: Any, shape: Shape, *, wrap: Wrap = Wrap.NONE, undirected: bool = False
) -> np.ndarray:
    """A field of any form as ``(rows, cols, 2)`` float32 on the host; see `Field.sample`."""
    device = get_device(gpu_of(source) or "cpu")
    field = read_field(source).sample(device, shape, wrap=wrap, undirected=undirected)
    return device.download(field)


def _from_text(text: str, role: str) -> Field:
    word = text.strip().lower()
    if word in NAMED:
        return FunctionField(f"{role} {word}", None, None, NAMED[word])
    if angle := _ANGLE.fullmatch(word):
        return _from_angle(float(angle[1]), role)
    if os.path.exists(text) or _FILE_ENDING.search(word[-5:]):
        return _from_file(as_path(text, role), role)
    if "=" in text:
        name = f"the {role}'s formula"
        return FunctionField(name, None, None, Formula(text, name))
    raise InputError(
        f"{role} {text[:80]!r} is not a file, an angle, a formula such as 'u=-y; v=x' "
        f"or one of {', '.join(NAMED)}"
    )


def _from_angle(degrees: Any, role: str) -> Field:
    if not -1e9 <= degrees <= 1e9:
        raise InputError(f"the {role}'s angle must be a finite number of degrees")
    angle = math.radians(degrees % 360)
    vector = round(math.cos(angle), 12), round(math.sin(angle), 12)
    return FunctionField(role, None, None, lambda *_: vector)


def _from_file(path: Path, role: str) -> Field:
    name = f"{role} {path}"
    with open_input(path, role) as file, reporting_damage(name):
        head = file.read(256)
    if head.startswith(NPY_MAGIC) or path.suffix.lower() == ".npy":
        return _from_vectors(read_npy(path, role), name, path)
    if head.lstrip(_BEFORE_JSON)[:1] in (b"{", b"[") or path.suffix.lower() == ".json":
        return parse_strokes(read_json(path, role), name, path)
    return _from_flow_map(read_picture(path, role, allow_nan=True, bands=True))


def _checked_shape(shape: tuple[int, ...], name: str) -> Shape:
    if len(shape) != 3 or shape[2] != 2:
        hint = "; put the components last" if len(shape) == 3 and shape[0] == 2 else ""
        raise InputError(f"{name} has shape {shape}: a field is (H, W, 2), holding dx and dy{hint}")
    check_extent(shape[0], shape[1], name)
    return shape[0], shape[1]


def _from_vectors(array: np.ndarray, name: str, path: Path | None) -> Field:
    shape = _checked_shape(array.shape, name)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} has dtype {array.dtype}: a field holds real numbers")
    with np.errstate(over="ignore", invalid="ignore"):
        vectors = np.ma.filled(array.astype(np.float32, order="C", copy=False), np.nan)
    if not np.isfinite(vectors).all(axis=2).any():
        raise InputError(f"{name} has no data: every vector is NaN or infinite")
    return GridField(name, shape, path, np.asarray(vectors))


def _from_flow_map(picture: Picture) -> Field:
    pixels = picture.pixels
    if channel_count(pixels) not in (3, 4):
        raise InputError(f"{picture.name} is not in colour: a flow map has dx in red, dy in green")
    vectors = 2 * to_unit(pixels[..., :2]) - 1
    if pixels.dtype.kind == "u":  # no level is exactly half, so both neighbours mean zero
        vectors[abs(vectors) < 1.5 / white(pixels.dtype)] = 0
    elif (pixels[..., :2] < 0).any():  # floats with signs are the vectors themselves
        vectors = pixels[..., :2].astype(np.float32)
    if pixels.shape[2] == 4:
        vectors[pixels[..., 3] == 0] = np.nan
    return _from_vectors(vectors, picture.name, picture.path)
