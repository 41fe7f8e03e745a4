"""PNG at every depth. Pillow cuts 16-bit colour to 8 bits, and cannot write it."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from gpusynth.files.inputs import muted_logger
from gpusynth.files.metadata import Metadata
from gpusynth.files.pillow import from_pillow, orientation_of, upright
from gpusynth.files.pixels import channel_count, check_shape
from gpusynth.files.spaces import SRGB, Space, from_cicp

MAGIC = b"\x89PNG\r\n\x1a\n"
# Starts a profile that holds a PNG's colour chunks, for files that have those and no ICC profile.
OWN_PROFILE = b"PNG colour chunks\0"

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by number of channels
_COLOUR_CHUNK_SIZES = {b"cICP": 4, b"gAMA": 4, b"cHRM": 32, b"sRGB": 1}
# What the PNG specification has sRGB files say, in hundred-thousandths.
_SRGB = {b"gAMA": (45455,), b"cHRM": (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)}
_SRGB_ROUNDING = 100
_SRGB_CICP = bytes([1, 13, 0, 1])
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
LARGEST_ICC = 1 << 24
_INCH = 0.0254
_SUB_FILTER = 1
_BAND_BYTES = 1 << 20  # stays in cache, and lets Ctrl-C in between bands


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return a PNG's pixels, at 16 bits if it has them, and its colour profile."""
    cols, rows, depth = struct.unpack(">16xIIB", file.read(25))
    check_shape((rows, cols), name)
    try:
        return _decode(file, depth, name)
    except ValueError as error:
        if "MAX_TEXT" not in str(error):
            raise
    # Pillow refuses over 1 MB of packed text, such as an editor's history, or of a profile.
    kept, profile = [MAGIC], None
    for kind, size in _chunks(file):
        data = file.read(size)
        if kind == b"iCCP":
            profile = zlib.decompressobj().decompress(data.partition(b"\0")[2][1:], LARGEST_ICC)
        elif kind not in _TEXTS:
            kept.append(struct.pack(">I4s", size, kind) + data + file.read(4))
    pixels, own = _decode(io.BytesIO(b"".join(kept) + _chunk(b"IEND", b"")), depth, name)
    return pixels, profile or own


def _decode(file: BinaryIO, depth: int, name: str) -> tuple[np.ndarray, bytes | None]:
    from PIL import PngImagePlugin  # writing does without it

    colour_chunks = _own_profile(file)
    file.seek(0)
    image = PngImagePlugin.PngImageFile(file)
    # Pillow also misses the transparent grey of a 2- or 4-bit file.
    if depth <= 8 and not (image.mode == "L" and "transparency" in image.info):
        pixels, profile = from_pillow(image, name)
        return pixels, profile or colour_chunks
    file.seek(0)
    pixels = _through_libpng(file.read())
    orientation = orientation_of(image) if "exif" in image.info else None
    return upright(pixels, orientation), image.info.get("icc_profile") or colour_chunks


def _through_libpng(data: bytes) -> np.ndarray:
    import imagecodecs

    with muted_logger("imagecodecs"):
        return imagecodecs.png_decode(data)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each chunk's kind and size, with the file at its data."""
    file.seek(len(MAGIC))
    while True:
        size, kind = struct.unpack(">I4s", file.read(8))
        if kind == b"IEND":
            return
        end = file.tell() + size + 4
        yield kind, size
        file.seek(end)


def _colour_chunks(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    for kind, size in _chunks(file):
        if kind == b"IDAT":
            return
        if _COLOUR_CHUNK_SIZES.get(kind) == size:
            yield kind, file.read(size)


def _own_profile(file: BinaryIO) -> bytes | None:
    """Return the colour chunks, unless they only say sRGB, which every reader assumes."""
    chunks = dict(_colour_chunks(file))
    if b"cICP" in chunks:
        plain = chunks[b"cICP"] == _SRGB_CICP
    else:
        plain = b"sRGB" in chunks or all(
            np.abs(np.frombuffer(data, ">u4") - np.array(_SRGB[kind])).max() <= _SRGB_ROUNDING
            for kind, data in chunks.items()
        )
    return None if plain else OWN_PROFILE + b"".join(_chunk(*item) for item in chunks.items())


def cicp_profile(primaries: int, transfer: int) -> bytes | None:
    """The profile of two ITU-T H.273 codes; None if they say sRGB or nothing."""
    if from_cicp(primaries, transfer) == SRGB:
        return None
    return OWN_PROFILE + _chunk(b"cICP", bytes([primaries, transfer, 0, 1]))


def space(profile: bytes) -> Space:
    """The colour space that a PNG's colour chunks name."""
    chunks = dict(
        _colour_chunks(io.BytesIO(MAGIC + profile[len(OWN_PROFILE) :] + _chunk(b"IEND", b"")))
    )
    if b"cICP" in chunks:
        return from_cicp(*chunks[b"cICP"][:2])
    points, gamma = SRGB.chromaticities, int.from_bytes(chunks.get(b"gAMA", b""))
    if b"cHRM" in chunks:  # white comes first there
        points = tuple(np.roll(np.frombuffer(chunks[b"cHRM"], ">u4") / 1e5, -2).tolist())
    usual = not gamma or abs(gamma - _SRGB[b"gAMA"][0]) <= _SRGB_ROUNDING
    return Space(points, SRGB.curve if usual else 1e5 / gamma)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def encode(
    file: BinaryIO, pixels: np.ndarray, profile: bytes | None, metadata: Metadata | None = None
) -> None:
    """Write bool (one channel), uint8 or uint16 pixels of one to four channels.

    Differences to the left, coded as runs, take under half the time of Pillow's fastest
    setting on photographs, for a file a few per cent larger.
    """
    rows, cols = pixels.shape[:2]
    depth = 1 if pixels.dtype == bool else 8 * pixels.itemsize
    channels = channel_count(pixels)
    header = struct.pack(">IIBB3x", cols, rows, depth, _COLOUR_TYPES[channels])
    file.write(MAGIC + _chunk(b"IHDR", header))
    if profile and profile.startswith(OWN_PROFILE):
        file.write(profile.removeprefix(OWN_PROFILE))
    elif profile:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)))
    if metadata and metadata.dpi:
        file.write(
            _chunk(b"pHYs", struct.pack(">IIB", *(round(n / _INCH) for n in metadata.dpi), 1))
        )
    if metadata and (exif := metadata.exif()):
        file.write(_chunk(b"eXIf", exif.removeprefix(b"Exif\0\0")))
    step = channels * pixels.itemsize
    band_rows = max(1, _BAND_BYTES // (cols * step))
    packer = zlib.compressobj(level=1, memLevel=9, strategy=zlib.Z_RLE)
    for top in range(0, rows, band_rows):
        if packed := packer.compress(_filtered(pixels[top : top + band_rows], step).data):
            file.write(_chunk(b"IDAT", packed))
    file.write(_chunk(b"IDAT", packer.flush()) + _chunk(b"IEND", b""))


def _filtered(band: np.ndarray, step: int) -> np.ndarray:
    """Return scanlines: a filter byte, then each byte less the one a pixel to its left."""
    band = band.reshape(len(band), -1)
    if band.dtype == bool:
        raw = np.packbits(band, axis=1)
    else:
        raw = np.ascontiguousarray(band, band.dtype.newbyteorder(">")).view(np.uint8)
    lines = np.empty((len(raw), 1 + raw.shape[1]), np.uint8)
    lines[:, 0] = _SUB_FILTER
    lines[:, 1 : 1 + step] = raw[:, :step]
    np.subtract(raw[:, step:], raw[:, :-step], out=lines[:, 1 + step :])
    return lines
