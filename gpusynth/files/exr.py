"""OpenEXR. Its alpha is premultiplied on disk, and straight in memory like every other format's.

Straight colours of the same depth cannot always give the stored ones back. Such a picture is read
one depth wider, and its profile says at which depth to write it.
"""

from __future__ import annotations

import io
import json
import re
import struct
from typing import Any, BinaryIO

import numpy as np

from gpusynth.errors import InputError, warn
from gpusynth.files.arrays import check_bytes
from gpusynth.files.interrupts import in_background, relayed
from gpusynth.files.muting import muted
from gpusynth.files.pixels import bands, channel_count, check_shape, has_alpha, unpremultiply
from gpusynth.files.spaces import CURVES, PRIMARIES, SRGB, Space

MAGIC = b"\x76\x2f\x31\x01"
# Starts a profile that holds an EXR header's colour attributes, as JSON.
OWN_PROFILE = b"EXR colour attributes\0"

LINEAR = OWN_PROFILE + b"{}"  # what an EXR or a Radiance file of colour holds unless it says
ENCODED = OWN_PROFILE + b'{"colorInteropID": "srgb_rec709_scene"}'
_COLOUR_ATTRIBUTES = ("chromaticities", "colorInteropID")
_DEPTH = "depth"  # in a profile, beside those
_WIDER = {"float16": "float32", "float32": "float64"}
_COMPLAINTS = re.compile(rb"<python_buffer>: .*\n")
_MAIN = re.compile(r"combined|beauty|composite|rgba", re.IGNORECASE)
_CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_TILED, _DEEP, _MULTIPART = 0x200, 0x800, 0x1000  # flags beside the version number
_LONGEST_NAME = 255
_WIDEST_SAMPLE_BYTES = 4


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels of an EXR's main part, as floats, and its profile."""
    import OpenEXR

    _check_whole(file, name)
    with muted(_COMPLAINTS), relayed(file) as stream:
        file.seek(0)
        _check_parts(OpenEXR.File(stream, header_only=True).parts, name)
        file.seek(0)
        parts = OpenEXR.File(stream, separate_channels=True).parts
    if not parts or parts[0].part_index != 0:
        raise InputError(f"{name} is damaged: its pixels cannot be decoded")
    part = max(parts, key=_likelihood) if len(parts) > 1 else parts[0]
    if len(parts) > 1:
        warn(f"{name}: of its {len(parts)} parts, only '{part.name()}' is used")
    header, stored = part.header, part.channels
    chosen = _choose_channels(sorted(stored))
    if len(chosen) < len(stored):
        warn(f"{name}: only {', '.join(chosen)} of its {len(stored)} channels are used")
    pixels = in_background(lambda: np.dstack([stored[channel].pixels for channel in chosen]))
    if pixels.dtype.kind != "f":
        pixels = pixels.astype(np.float64)
    tags = {key: header[key] for key in _COLOUR_ATTRIBUTES if key in header}
    if has_alpha(pixels) and chosen[-1].rpartition(".")[2] == "A":
        depth, pixels = pixels.dtype, _straight(pixels)
        if pixels.dtype != depth:
            tags[_DEPTH] = depth.name
    return pixels[..., 0] if len(chosen) == 1 else pixels, _profile(tags)


def _likelihood(part: Any) -> tuple[bool, bool, bool]:
    """How much a part looks like the picture: it shows something, by its name, and in colour."""
    chosen = _choose_channels(sorted(part.channels))
    shows = any(part.channels[channel].pixels.any() for channel in chosen[:3])
    return shows, bool(_MAIN.search(f"{part.name()} {chosen[0]}")), chosen[0].endswith("R")


def _profile(tags: dict[str, Any]) -> bytes | None:
    return OWN_PROFILE + json.dumps(tags).encode() if tags else None


def _tags(profile: bytes | None) -> dict[str, Any]:
    if not profile or not profile.startswith(OWN_PROFILE):
        return {}
    return json.loads(profile.removeprefix(OWN_PROFILE))


def space(profile: bytes) -> Space:
    """The colour space that an EXR's tags name. Data counts as sRGB, which is never converted."""
    tags = _tags(profile)
    curve, primaries, *_ = *str(tags.get("colorInteropID", "lin")).split("_"), ""
    if curve == "data":
        return SRGB
    given = tuple(np.ravel(tags.get("chromaticities", SRGB.chromaticities)).tolist())
    return Space(PRIMARIES.get(primaries, given), CURVES.get(curve, 1.0))


def is_widened(pixels: np.ndarray, profile: bytes | None) -> bool:
    """Whether these pixels are one depth wider than the file that the profile came from."""
    return has_alpha(pixels) and _WIDER.get(_tags(profile).get(_DEPTH, "")) == pixels.dtype.name


def narrowed(pixels: np.ndarray, profile: bytes | None) -> tuple[np.ndarray, bytes | None]:
    """Any picture at the depth of its own file, and its profile less the note of that depth."""
    tags = _tags(profile)
    if is_widened(pixels, profile):
        pixels = _at_depth(pixels, tags[_DEPTH])
    return pixels, (_profile(tags) or LINEAR) if tags.pop(_DEPTH, None) else profile


def _at_depth(pixels: np.ndarray, dtype: Any) -> np.ndarray:
    largest = np.finfo(dtype).max
    return pixels.clip(-largest, largest).astype(dtype)


def _straight(stored: np.ndarray) -> np.ndarray:
    """Straight colours from which `_premultiplied` gives exactly the stored ones."""
    for dtype in stored.dtype, _WIDER.get(stored.dtype.name, stored.dtype):
        straight = np.empty(stored.shape, dtype)
        for band, out in zip(bands(stored), bands(straight), strict=True):
            with np.errstate(invalid="ignore"):  # a signalling NaN, which the caller reports
                out[:] = band
            if (band[..., -1] == 1).all():
                continue
            out[:] = unpremultiply(out)
            if dtype == stored.dtype and dtype != np.float64:
                changed = _premultiplied(out, dtype) != band
                if changed[band[..., -1] > 0].any():
                    break
        else:
            break
    return straight


def _premultiplied(pixels: np.ndarray, dtype: Any) -> np.ndarray:
    colours = pixels.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        colours[..., :-1] *= colours[..., -1:]
    return _at_depth(colours, dtype)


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
    """Write floats of any number of channels, losslessly compressed."""
    import OpenEXR

    count, tags = channel_count(pixels), _tags(profile)
    if has_alpha(pixels):
        depth = tags.pop(_DEPTH, pixels.dtype)
        pixels = np.concatenate([_premultiplied(band, depth) for band in bands(pixels)])
    planes = [plane.copy() for plane in np.moveaxis(np.atleast_3d(pixels), 2, 0)]
    names = _CHANNEL_NAMES.get(count) or [f"channel{index:02}" for index in range(count)]
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    for key, value in tags.items():
        header[key] = tuple(value) if isinstance(value, list) else value
    with relayed(file) as stream:
        OpenEXR.File(header, dict(zip(names, planes, strict=True))).write(stream)
    # The offsets are written on closing, where the library swallows even a Ctrl-C.
    _check_whole(file, "the new EXR file")
