"""Pictures in and out, whatever their format."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from gpusynth.errors import InputError, warn
from gpusynth.files import exr, png, radiance, raw
from gpusynth.files.colour import to_srgb
from gpusynth.files.decoding import TIFF_MAGICS, decode
from gpusynth.files.encoding import PNG, check_fits, fit, format_of
from gpusynth.files.inputs import PathLike, as_path, first_line, open_input, reporting_damage
from gpusynth.files.metadata import Metadata
from gpusynth.files.output import atomic_output
from gpusynth.files.pillow import from_pillow
from gpusynth.files.pixels import channel_count, checked_pixels, has_alpha, preview
from gpusynth.records import record


@record
class Picture:
    """Pixels, and what is known of where they came from.

    Attributes
    ----------
    pixels : ndarray
        ``(H, W)`` or ``(H, W, C)``, C-contiguous, of bool, uint8, uint16, float16, float32 or
        float64 in native byte order. Of 2 or 4 channels, the last is straight alpha. It may be
        read-only or the caller's own array, so copy it before changing it.
    name : str
        What messages call it, such as ``"exemplar moss.jpg"``.
    profile : bytes or None
        Its colour space, to hand to `write_picture`: an ICC profile, or else the colour tags of
        a PNG or an EXR, which only that format can keep. An EXR's may also name its depth.
    path : pathlib.Path or None
        The file it was read from.
    nodata : float or None
        The value that its file says marks cells with no data.
    """

    pixels: np.ndarray
    name: str
    profile: bytes | None = None
    path: Path | None = None
    nodata: float | None = None

    def srgb(self) -> np.ndarray:
        """The pixels in sRGB, in their own dtype and channels. Not for maps that hold data."""
        return to_srgb(self.pixels, self.profile, self.name)


def read_picture(
    source: object, role: str, *, allow_nan: bool = False, bands: bool = False
) -> Picture:
    """Take a picture from a file or from memory, and check it.

    Parameters
    ----------
    source : path, PIL image, Picture or array
        A file's format is told from its content. An array keeps its dtype and shape.
    role : str
        What the picture is for, such as ``"exemplar"``; errors say it.
    allow_nan : bool
        Let NaN through, for callers to whom it means "no data". Infinity is always refused.
    bands : bool
        Keep a TIFF's spare band, which is otherwise left out so that it is not taken for alpha.

    Returns
    -------
    Picture
    """
    if isinstance(source, Picture):
        picture = source
    elif isinstance(source, str | os.PathLike):
        picture = _read_file(as_path(source, role), role, bands)
    elif isinstance(source, Image.Image):
        with reporting_damage(role):
            pixels, profile = from_pillow(source, role)
        filename = getattr(source, "filename", None)
        picture = Picture(pixels, role, profile, Path(os.fsdecode(filename)) if filename else None)
    else:
        picture = Picture(as_array(source, role), role)
    return replace(
        picture, pixels=checked_pixels(picture.pixels, picture.name, allow_nan=allow_nan)
    )


def _read_file(path: Path, role: str, bands: bool) -> Picture:
    from gpusynth.files.materials import holds_colour  # which reads pictures in turn

    name, nodata = f"{role} {path}", None
    with open_input(path, role) as file, reporting_damage(name):
        head = file.read(8)
        file.seek(0)
        if path.suffix.lower() in raw.DTYPES and not head.startswith((png.MAGIC, *TIFF_MAGICS)):
            return Picture(raw.decode(file, path, name), name, None, path)
        pixels, profile = decode(file, name)
        if head.startswith(TIFF_MAGICS):
            from gpusynth.files import tiff

            nodata, spare = tiff.facts(file)
            if spare and has_alpha(pixels) and holds_colour(path) and not bands:
                if np.ptp(pixels[..., -1].astype(float)):
                    warn(f"{name}: its last band is not marked as alpha, and is left out")
                pixels = pixels[..., 0] if pixels.shape[2] == 2 else pixels[..., :-1]
    in_light = head.startswith((exr.MAGIC, radiance.MAGIC)) and channel_count(pixels) in (3, 4)
    if in_light and not profile and holds_colour(path):
        profile = exr.LINEAR
    return Picture(pixels, name, profile, path, nodata)


def is_file(source: object) -> bool:
    """Whether a picture is a file's, and so may have cells with no data."""
    return (
        bool(source.path) if isinstance(source, Picture) else isinstance(source, str | os.PathLike)
    )


def as_array(source: object, role: str) -> np.ndarray:
    """Return anything that NumPy can view as an array, without a copy."""
    if not hasattr(source, "__array__") and not hasattr(source, "__array_interface__"):
        raise InputError(
            f"{role} must be a path, a PIL image or an array, not {type(source).__name__}"
        )
    try:
        return np.asarray(source)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{role} cannot be used as an array: {first_line(error)}") from error


def check_picture_format(path: PathLike, shape: tuple[int, ...] | None = None) -> None:
    """Refuse an output whose extension is unknown, or whose format cannot hold `shape`."""
    format = format_of(path)
    if shape is not None:
        check_fits(format, shape, f"output {path}")


def write_picture(
    path: PathLike,
    pixels: np.ndarray,
    *,
    profile: bytes | None = None,
    heights: bool = False,
    metadata: Metadata | None = None,
) -> None:
    """Write a picture atomically, in the format that its extension names.

    A `SynthesisWarning` says what the format drops: depth, range, alpha or the profile.

    Parameters
    ----------
    path : path
    pixels : ndarray
        As in `Picture`. White is 1 in floats.
    profile : bytes, optional
        An ICC colour profile to embed, or a `Picture`'s profile.
    heights : bool
        Floats are heights in any units, which 16 bits hold as they are or else rescaled.
    metadata : Metadata, optional
    """
    format = format_of(path)
    name = f"output {path}"
    pixels = checked_pixels(as_array(pixels, name), name, allow_nan=True)
    pixels, profile = fit(format, pixels, profile, name, heights=heights, tagged=bool(metadata))
    with atomic_output(path) as file:
        format.encode(
            file, pixels, profile, **{"metadata": metadata} if metadata and format.tags else {}
        )


def encode_png(pixels: np.ndarray) -> bytes:
    """Return an 8-bit PNG that shows any picture, for previews. It never warns."""
    file = io.BytesIO()
    PNG.encode(file, preview(checked_pixels(pixels, "picture", allow_nan=True)), None)
    return file.getvalue()


def write_animation(path: PathLike, frames: Iterable[np.ndarray], *, fps: float) -> None:
    """Write a looping 8-bit animation atomically, as GIF, WebP or animated PNG.

    Parameters
    ----------
    path : path
        Ends in ``.gif``, ``.webp``, ``.png`` or ``.apng``.
    frames : iterable of ndarray
        Pictures of one shape.
    fps : float
        Frames a second.
    """
    from gpusynth.files.animation import encode_animation

    encoded = encode_animation(path, frames, fps)
    with atomic_output(path) as file:
        file.write(encoded)
