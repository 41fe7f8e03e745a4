"""JPEG XL, through imagecodecs. Its header is read here, as the codec tells only the pixels."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from gpusynth.errors import warn
from gpusynth.files import exr, png
from gpusynth.files.pixels import check_shape, widened

MAGICS = (b"\xff\x0a", b"\0\0\0\x0cJXL ")
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))  # ISO 18181-1's U32: a base and bits for each selector
_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_SRGB, _LINEAR = (1, 13), (1, 8)
_PRIMARIES = {(1, 1): 1, (1, 9): 9, (1, 11): 12, (11, 11): 11}  # by its white and its primaries
_GREY, _CUSTOM = 1, 2


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._left = int.from_bytes(data, "little")

    def take(self, count: int = 1) -> int:
        value, self._left = self._left & ((1 << count) - 1), self._left >> count
        return value

    def number(self, *forms: tuple[int, int]) -> int:
        base, count = forms[self.take(2)]
        return base + self.take(count)

    def size(self) -> tuple[int, int]:
        small = self.take()

        def side() -> int:
            return 8 * (self.take(5) + 1) if small else self.number(*_SIDE)

        rows, ratio = side(), self.take(3)
        return rows, rows * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()

    def depth(self) -> int:
        """The bits of an integer sample; 0 for floats."""
        if not self.take():
            return self.number((8, 0), (10, 0), (12, 0), (1, 6))
        self.number((32, 0), (16, 0), (24, 0), (1, 6))
        self.take(4)
        return 0


def _codestream(data: bytes) -> bytes:
    at = 0
    while not data.startswith(MAGICS[0], at):
        size, kind = struct.unpack_from(">I4s", data, at)
        head = 16 if size == 1 else 8
        at += head + 4 * (kind == b"jxlp") if kind in (b"jxlc", b"jxlp") else max(size, head)
    return data[at + 2 : at + 256]


def _depth_and_codes(bits: _Bits) -> tuple[int, tuple[int, int] | None]:
    """The samples' bits, and the ITU-T H.273 codes of their space; None if it has none."""
    if bits.take():
        return 8, _SRGB
    if bits.take():  # an orientation, then sizes and times that are seldom there
        bits.take(3)
        if bits.take(3):
            return 0, _SRGB
    depth = bits.depth()
    bits.take()
    for _ in range(bits.number((0, 0), (1, 0), (2, 4), (1, 12))):
        if not bits.take():
            if bits.number(*_ENUM):  # it is not alpha
                return depth, _SRGB
            bits.depth()
            bits.number((0, 0), (3, 0), (4, 0), (1, 3))
            bits.take(8 * bits.number((0, 0), (0, 4), (16, 5), (48, 10)) + 1)
    bits.take()
    if bits.take():
        return depth, _SRGB
    if bits.take():  # an ICC profile
        return depth, None
    grey, white = bits.number(*_ENUM) == _GREY, bits.number(*_ENUM)
    primaries = _PRIMARIES.get((white, 1 if grey or white == _CUSTOM else bits.number(*_ENUM)))
    if not primaries or bits.take():  # chromaticities or a gamma of its own
        return depth, None
    return depth, (primaries, bits.number(*_ENUM))


def packed_jpeg(file: BinaryIO, name: str) -> BinaryIO | None:
    """The JPEG that the file was made from, if it can give that back, with its tags."""
    import imagecodecs

    data = file.read()
    file.seek(0)
    check_shape(_Bits(_codestream(data)).size(), name)
    if data.startswith(MAGICS[1]) and b"jbrd" in data:
        with suppress(RuntimeError, ValueError):  # those letters were there by chance
            return io.BytesIO(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1))
    return None


def decode(file: BinaryIO, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return the first frame's pixels, and their profile."""
    import imagecodecs

    data = file.read()
    bits = _Bits(_codestream(data))
    check_shape(bits.size(), name)
    depth, codes = _depth_and_codes(bits)
    pixels = imagecodecs.jpegxl_decode(data, index=0, numthreads=1)
    if pixels.dtype == np.uint16 and 8 < depth < 16 and pixels.max() < 1 << depth:
        pixels = widened(pixels, depth)
    if pixels.ndim == 2:
        return pixels, None
    if codes is None:
        warn(f"{name} names a colour space that cannot be read from JPEG XL: it is taken as sRGB")
    if codes == _LINEAR and pixels.dtype.kind == "f":
        return pixels, exr.LINEAR
    return pixels, png.cicp_profile(*codes or _SRGB)
