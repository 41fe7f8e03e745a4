"""Telling a picture file's format from its content, and decoding it."""

from __future__ import annotations

import io
import re
import struct
from importlib import import_module
from typing import BinaryIO

import numpy as np
from PIL import Image

from gpusynth.errors import InputError
from gpusynth.files import exr, jpegxl, png, radiance
from gpusynth.files.arrays import NPY_MAGIC, load_npy, npy_header
from gpusynth.files.interrupts import in_background
from gpusynth.files.pillow import from_pillow, orientation_of, upright
from gpusynth.files.pixels import check_shape, widened

JPEG_MAGIC = b"\xff\xd8\xff"

_READABLE = (
    "PNG, JPEG, TIFF, TGA, WebP, BMP, GIF, AVIF, JPEG XL, DDS, EXR, Radiance HDR, .r16 or .npy"
)
TIFF_MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PILLOW_PLUGINS = {JPEG_MAGIC: "Jpeg", b"GIF8": "Gif", b"DDS ": "Dds"}
# Files that people mistake for pictures we read.
_STRANGERS = {
    b"version https://git-lfs": "is a Git LFS pointer: run git lfs pull to fetch the picture",
    b"<": "is a web page or an SVG drawing, not a picture of pixels",
    b"8BPS": "is a Photoshop document: export it as PNG or TIFF",
    b"PK\x03\x04": "is a ZIP or .npz archive, not a picture",
}
_UNUSUAL = re.compile(r"cannot handle \d+-bit|Unsupported BMP compression")  # sound, but rare
_AVIF_HEAD, _HIGH_DEPTH, _TWELVE_BITS = 1 << 16, 0x40, 0x20
_BMP_START, _BMP_V5 = 14, struct.Struct("<I52x4s52xII4x")
_TGA_HEADER = struct.Struct("<xBB9xHHBB")
_TGA_TYPES = (1, 2, 3, 9, 10, 11)
_TGA_DEPTHS = (1, 8, 16, 24, 32)
_TGA_ALPHA_BITS = 0x0F


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the pixels and colour profile of a picture file, whatever its extension."""
    head = file.read(32)
    if head.startswith(exr.MAGIC):  # it borrows the terminal, so it cannot be abandoned
        return exr.decode(file, name)
    return in_background(lambda: _decode(file, head, name))


def _decode(file: BinaryIO, head: bytes, name: str) -> tuple[np.ndarray, bytes | None]:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if head.startswith(png.MAGIC):
        return png.decode(file, name)
    if head.startswith(radiance.MAGIC):
        return radiance.decode(file, name)
    if head.startswith(TIFF_MAGICS):
        from gpusynth.files import tiff

        return tiff.decode(file, name)
    if head.startswith(NPY_MAGIC):
        check_shape(npy_header(file, size, name)[0], name)
        return load_npy(file, size, name), None
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        if head[12:16] == b"VP8X":  # Pillow before 13 allocates this canvas as it opens the file
            sides = (1 + int.from_bytes(head[at : at + 3], "little") for at in (27, 24))
            check_shape(tuple(sides), name)
        return _through_pillow("WebP", file, name)
    if head.startswith(jpegxl.MAGICS):
        jpeg = jpegxl.packed_jpeg(file, name)
        return _through_pillow("Jpeg", jpeg, name) if jpeg else jpegxl.decode(file, name)
    if head[4:8] == b"ftyp" and (b"avif" in head[8:] or b"avis" in head[8:]):
        return _avif(file, name)
    if head[4:8] == b"ftyp" and b"hei" in head[8:]:
        raise InputError(f"{name} is a HEIC photograph: export it as JPEG, PNG or AVIF")
    if head.startswith(b"BM"):
        return _through_pillow("Bmp", file, name)[0], _bmp_profile(file)
    for magic, plugin in _PILLOW_PLUGINS.items():
        if head.startswith(magic):
            return _through_pillow(plugin, file, name)
    if _is_tga(head):
        pixels, profile = _through_pillow("Tga", file, name)
        declares_alpha = head[_TGA_HEADER.size - 1] & _TGA_ALPHA_BITS
        if pixels.shape[2:] == (4,) and not declares_alpha and not pixels[..., 3].any():
            pixels = pixels[..., :3]  # the fourth byte is padding
        return pixels, profile
    if not head:
        raise InputError(f"{name} is empty")
    for magic, advice in _STRANGERS.items():
        if head.startswith(magic):
            raise InputError(f"{name} {advice}")
    raise InputError(f"{name} is not a picture that gpusynth reads: use {_READABLE}")


def _bmp_profile(file: BinaryIO) -> bytes | None:
    file.seek(_BMP_START)
    length, space, offset, size = _BMP_V5.unpack(file.read(_BMP_V5.size).ljust(_BMP_V5.size))
    if length != _BMP_V5.size or space != b"DEBM":  # "embedded", backwards
        return None
    file.seek(_BMP_START + offset)
    return file.read(min(size, png.LARGEST_ICC)) or None


def _avif(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    from PIL.AvifImagePlugin import AvifImageFile

    head = file.read(_AVIF_HEAD)
    file.seek(0)
    image = AvifImageFile(file)
    if (at := head.find(b"av1C")) >= 0 and (flags := head[at + 6]) & _HIGH_DEPTH:
        import imagecodecs  # Pillow would cut it to 8 bits

        check_shape((image.height, image.width), name)
        file.seek(0)
        stored = imagecodecs.avif_decode(file.read(), index=0, numthreads=1)
        if stored.dtype == np.uint16:
            stored = widened(stored, 12 if flags & _TWELVE_BITS else 10)
        pixels, profile = upright(stored, orientation_of(image)), image.info.get("icc_profile")
    else:
        pixels, profile = from_pillow(image, name)
    if not profile and (at := head.find(b"colrnclx")) >= 0:
        profile = png.cicp_profile(head[at + 9], head[at + 11])
    return pixels, profile


def _is_tga(head: bytes) -> bool:
    """TGA has no signature, so see whether the header makes sense."""
    if len(head) < _TGA_HEADER.size:
        return False
    palette, kind, _, _, depth, _ = _TGA_HEADER.unpack_from(head)
    return palette in (0, 1) and kind in _TGA_TYPES and depth in _TGA_DEPTHS


def _through_pillow(plugin: str, file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    # Not Image.open, which loads every plugin and has a lower limit on pixels than ours.
    reader = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")
    try:
        return from_pillow(reader(file), name)
    except (NotImplementedError, SyntaxError, OSError) as error:
        if not isinstance(error, NotImplementedError) and not _UNUSUAL.match(str(error)):
            raise
        raise InputError(
            f"{name} is a kind of {plugin.upper()} that cannot be read: {error}"
        ) from None
    except Image.DecompressionBombError:
        raise InputError(f"{name} is past the limit on pixels for {plugin.upper()}") from None
