"""OpenEXR. Its alpha is premultiplied on disk, and straight in memory like every other format's."""

from __future__ import annotations

import io
import json
import struct
from typing import Any, BinaryIO

import numpy as np

from gpusynth.errors import InputError, warn
from gpusynth.files.arrays import check_bytes
from gpusynth.files.interrupts import relayed
from gpusynth.files.pixels import channel_count, check_shape, has_alpha, unpremultiply

MAGIC = b"\x76\x2f\x31\x01"
# Starts a profile that holds an EXR header's colour attributes, as JSON.
OWN_PROFILE = b"EXR colour attributes\0"

_COLOUR_ATTRIBUTES = ("chromaticities", "colorInteropID")
_CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_TILED, _DEEP, _MULTIPART = 0x200, 0x800, 0x1000  # flags beside the version number
_LONGEST_NAME = 255
_WIDEST_SAMPLE_BYTES = 4


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels of an EXR's first part, as float16 or float32, and its colour space."""
    import OpenEXR

    _check_whole(file, name)
    file.seek(0)
    _check_parts(OpenEXR.File(file, header_only=True).parts, name)
    file.seek(0)
    parts = OpenEXR.File(file, separate_channels=True).parts
    if not parts or parts[0].part_index != 0:
        raise InputError(f"{name} is damaged: its pixels cannot be decoded")
    header, stored = parts[0].header, parts[0].channels
    chosen = _choose_channels(sorted(stored))
    if len(chosen) < len(stored):
        warn(f"{name}: only {', '.join(chosen)} of its {len(stored)} channels are used")
    pixels = np.dstack([stored[channel].pixels for channel in chosen])
    if pixels.dtype.kind != "f":
        pixels = pixels.astype(np.float64)
    if has_alpha(pixels) and chosen[-1].rpartition(".")[2] == "A":
        pixels = unpremultiply(pixels)
    colour = {key: header[key] for key in _COLOUR_ATTRIBUTES if key in header}
    profile = OWN_PROFILE + json.dumps(colour).encode() if colour else None
    return pixels[..., 0] if len(chosen) == 1 else pixels, profile


def _check_parts(parts: list[Any], name: str) -> None:
    total = 0  # the library decodes every channel of every part
    for part in parts:
        low, high = np.array(part.header["dataWindow"], np.int64)
        cols, rows = (high - low + 1).tolist()
        check_shape((rows, cols), name)
        if "deep" in part.type().name:
            raise InputError(f"{name} holds deep pixels: flatten it first")
        channels = part.header["channels"]
        if any(channel.xSampling != 1 or channel.ySampling != 1 for channel in channels):
            raise InputError(f"{name} has subsampled channels: save it as RGB")
        total += rows * cols * len(channels) * _WIDEST_SAMPLE_BYTES
    check_bytes(total, name)


def _choose_channels(names: list[str]) -> list[str]:
    """Pick the colour channels of the plain layer, or else of the first layer that has some."""
    layers = sorted({name[: name.rfind(".") + 1] for name in names})
    layers.sort(key=lambda layer: layer != "" and "Combined" not in layer)  # Blender's main pass
    for layer in layers:
        for colours in ("RGB", "XYZ", "Y"):
            chosen = [layer + letter for letter in colours]
            if set(chosen) <= set(names):
                return chosen + [layer + "A"] * (layer + "A" in names)
    if names == ["G", "R"]:  # the file sorts its channels by name
        return ["R", "G"]
    return names


def _check_whole(file: BinaryIO, name: str) -> None:
    """Refuse a file that is cut short before the library does, which it does noisily."""
    size = file.seek(0, io.SEEK_END)
    file.seek(len(MAGIC))
    (flags,) = struct.unpack("<I", file.read(4))
    if flags & (_DEEP | _MULTIPART):
        return
    while _read_name(file):  # an attribute is a name, a type, a size and a value
        _read_name(file)
        file.seek(struct.unpack("<I", file.read(4))[0], io.SEEK_CUR)
    first, last = size, 0
    while file.tell() < first:  # the table of chunk offsets ends where the first chunk begins
        (offset,) = struct.unpack("<Q", file.read(8))
        first, last = min(first, offset), max(last, offset)
        if last >= size:
            break
    leader = struct.Struct("<16xI" if flags & _TILED else "<4xI")
    if first > 0 and last + leader.size <= size:
        file.seek(last)
        if last + leader.size + leader.unpack(file.read(leader.size))[0] <= size:
            return
    raise InputError(f"{name} is damaged or cut short: some of its pixels are missing")


def _read_name(file: BinaryIO) -> bytes:
    start = file.tell()
    text = file.read(_LONGEST_NAME + 1).partition(b"\0")[0]
    file.seek(start + len(text) + 1)
    return text


def loss(pixels: np.ndarray) -> str | None:
    """Say what premultiplying these pixels would drop."""
    hidden = has_alpha(pixels) and pixels[pixels[..., -1] == 0].any()
    return "the colour under transparent pixels" if hidden else None


def encode(file: BinaryIO, pixels: np.ndarray, profile: bytes | None) -> None:
    """Write float16 or float32 pixels of any number of channels, losslessly compressed."""
    import OpenEXR

    count = channel_count(pixels)
    planes = [plane.copy() for plane in np.moveaxis(np.atleast_3d(pixels), 2, 0)]
    if has_alpha(pixels):
        for plane in planes[:-1]:
            plane *= planes[-1]
    names = _CHANNEL_NAMES.get(count) or [f"channel{index:02}" for index in range(count)]
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    if profile:
        for key, value in json.loads(profile.removeprefix(OWN_PROFILE)).items():
            header[key] = tuple(value) if isinstance(value, list) else value
    with relayed(file) as stream:
        OpenEXR.File(header, dict(zip(names, planes, strict=True))).write(stream)
    # The offsets are written on closing, where the library swallows even a Ctrl-C.
    _check_whole(file, "the new EXR file")
