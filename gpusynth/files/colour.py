"""Colour spaces, and conversions between them through Little CMS.

A picture's space is its *profile*: None for sRGB, an ICC profile, or the colour tags of a PNG or an
EXR as those modules pack them. Maps that hold data are never brought here.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from gpusynth.errors import warn
from gpusynth.files import exr, png
from gpusynth.files.pixels import bands, channel_count, has_alpha, to_depth, to_unit
from gpusynth.files.spaces import SRGB, Space

_ICC_DATE, _ICC_SPACE, _ICC_PLATFORM = slice(24, 36), slice(16, 20), slice(40, 44)
_FIXED_DATE = np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes()
_RELATIVE_COLORIMETRIC = 1
_CURVE_SAMPLES = 4096
_BRIGHTEST = 1e18  # Little CMS gives nonsense from about 1e20
_SAME = 1 / 255  # the sRGB profiles of cameras and editors differ by less


def to_srgb(pixels: np.ndarray, profile: bytes | None, name: str = "the picture") -> np.ndarray:
    """Return pixels as sRGB, in their own dtype and channels; the same array if they already are.

    Alpha stays as it is. Floats keep what is brighter than white.
    """
    return convert(pixels, profile, None, name)


def convert(
    pixels: np.ndarray, source: bytes | None, target: bytes | None, name: str = "the picture"
) -> np.ndarray:
    """Return pixels in another colour space, as `to_srgb` does for one."""
    if source == target or channel_count(pixels) > 4 or pixels.dtype == bool:
        return pixels
    grey = channel_count(pixels) <= 2
    if not is_usable(source, grey):
        warn(f"{name} has a colour profile that cannot be used: it is taken as sRGB")
        source = None
    if same_space(source, target):
        return pixels
    converted = np.array(np.atleast_3d(pixels))
    for band in bands(converted[..., :-1] if has_alpha(pixels) else converted):
        unit = to_unit(band.clip(0, _BRIGHTEST) if band.dtype.itemsize > 2 else band)
        unit = _transform(np.nan_to_num(unit), as_icc(source), as_icc(target))
        unit = unit[..., 1:2] if grey else unit
        if band.dtype.kind == "f":
            band[:] = unit.clip(0, min(float(np.finfo(band.dtype).max), _BRIGHTEST))
        else:
            band[:] = to_depth(unit, band.dtype.type)
    return converted.reshape(pixels.shape)


def _transform(unit: np.ndarray, source: bytes, target: bytes) -> np.ndarray:
    """Float32 ``(H, W, 1 or 3)`` from one ICC profile to another, as ``(H, W, 3)``."""
    import imagecodecs

    shape = (*unit.shape[:2], 3)
    given = unit[..., 0] if is_grey(source) else np.broadcast_to(unit, shape)
    made = imagecodecs.cms_transform(
        np.ascontiguousarray(given),
        source,
        target,
        colorspace="gray" if is_grey(source) else "rgb",
        outcolorspace="gray" if is_grey(target) else "rgb",
        intent=_RELATIVE_COLORIMETRIC,
    )
    return np.broadcast_to(made.reshape(*shape[:2], -1), shape)


def is_grey(profile: bytes | None) -> bool:
    """Whether this is an ICC profile for grey pictures alone."""
    return profile is not None and profile[_ICC_SPACE] == b"GRAY"


@lru_cache(maxsize=16)
def _probe(profile: bytes | None) -> np.ndarray | None:
    """How some colours of a space look in sRGB, or None if the profile is broken."""
    steps = np.linspace(0, 1, 6, dtype=np.float32)
    colours = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(1, -1, 3)
    try:
        return _transform(colours, as_icc(profile), as_icc(None))[0]
    except (RuntimeError, ValueError, ArithmeticError):
        return None


def is_usable(profile: bytes | None, grey: bool) -> bool:
    """Whether a profile is sound, and describes a grey picture or else one in colour."""
    return profile is None or (_probe(profile) is not None and (grey or not is_grey(profile)))


def same_space(one: bytes | None, other: bytes | None) -> bool:
    """Whether two profiles give the same numbers the same colours."""
    if one == other:
        return True
    first, second = _probe(one), _probe(other)
    if first is None or second is None:
        return False
    step = 43 if is_grey(one) or is_grey(other) else 1  # the probe's greys: 1 + 6 + 36
    return bool(abs(first[::step] - second[::step]).max() <= _SAME)


def space_of(profile: bytes | None) -> Space | None:
    """The primaries and curve that a PNG's or an EXR's tags give; None for an ICC profile."""
    if profile is None:
        return SRGB
    if profile.startswith(png.OWN_PROFILE):
        return png.space(profile)
    return exr.space(profile) if profile.startswith(exr.OWN_PROFILE) else None


@lru_cache(maxsize=16)
def as_icc(profile: bytes | None, grey: bool = False) -> bytes:
    """Any profile as an ICC one, with the same bytes every time; made for RGB unless ``grey``."""
    space = space_of(profile)
    if space is None:
        assert profile is not None
        return profile
    return icc_of(space, grey)


def icc_of(space: Space, grey: bool = False) -> bytes:
    """An ICC profile that describes a space."""
    import imagecodecs

    if space == SRGB and not grey:
        made = imagecodecs.cms_profile("srgb")
    else:
        *primaries, white = ((x, y, 1.0) for x, y in np.reshape(space.chromaticities, (4, 2)))
        made = imagecodecs.cms_profile(
            "gray" if grey else "rgb",
            whitepoint=white,
            primaries=None if grey else np.ravel(primaries).tolist(),
            transferfunction=_table(space.curve) if callable(space.curve) else None,
            gamma=None if callable(space.curve) else space.curve,
        )
    fixed = bytearray(made)
    fixed[_ICC_DATE], fixed[_ICC_PLATFORM] = _FIXED_DATE, bytes(4)
    return bytes(fixed)


def _table(curve: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return to_depth(curve(np.linspace(0, 1, _CURVE_SAMPLES)), np.uint16)
