"""Pictures through Pillow: the 8-bit formats, and PIL images passed by callers."""

from __future__ import annotations

import io

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD

from gpusynth.errors import warn
from gpusynth.files.pixels import check_shape, unpremultiply
from gpusynth.files.spaces import ADOBE_RGB

_ORIENTATION_TAG, _INTEROP_INDEX = 0x0112, 1
_AS_STORED = ("L", "LA", "RGB", "RGBA", "F", "I;16", "I;16L", "I;16B", "I;16N")


def upright(pixels: np.ndarray, orientation: object) -> np.ndarray:
    """Turn pixels as an EXIF or TIFF orientation (1 to 8) says."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels


def orientation_of(image: Image.Image) -> object:
    """Return a loaded image's EXIF orientation, or None."""
    try:
        return image.getexif().get(_ORIENTATION_TAG)
    except Exception:  # broken metadata is common, and no reason to refuse sound pixels
        return None


def _marked_adobe_rgb(image: Image.Image) -> bool:
    """A camera that is set to Adobe RGB embeds no profile: it says so in its Exif tags."""
    try:
        return bool(image.getexif().get_ifd(IFD.Interop).get(_INTEROP_INDEX) == "R03")
    except Exception:  # most have no such tags
        return False


def from_pillow(image: Image.Image, name: str) -> tuple[np.ndarray, bytes | None]:
    """Return an image's upright pixels and its colour profile."""
    check_shape((image.height, image.width), name)
    image.load()
    profile = image.info.get("icc_profile") or None
    if not profile and image.mode == "RGB" and "exif" in image.info and _marked_adobe_rgb(image):
        from gpusynth.files.colour import icc_of  # which reads PNG's tags in turn

        profile = icc_of(ADOBE_RGB)
    if image.mode in ("CMYK", "LAB"):
        pixels, profile = np.asarray(to_srgb(image, profile, name)), None
    else:
        pixels = _pixels(image)
    return upright(pixels, orientation_of(image)), profile


def _pixels(image: Image.Image) -> np.ndarray:
    keyed = "transparency" in image.info
    if image.mode in ("P", "PA"):
        palette = np.reshape(image.getpalette("RGB") or [], (-1, 3))
        grey = bool((palette == palette[:, :1]).all())
        pixels = np.asarray(image.convert("RGBA"))
        if image.has_transparency_data:
            return pixels[..., [0, 3]] if grey else pixels
        return pixels[..., 0] if grey else pixels[..., :3]
    if keyed and image.mode in ("1", "L", "RGB"):
        return np.asarray(image.convert("RGBA" if image.mode == "RGB" else "LA"))
    if image.mode == "1":
        return np.asarray(image.convert("L")) != 0  # Pillow's own booleans hold the byte 255
    if image.mode == "I":
        values = np.asarray(image)
        fits = values.min() >= 0 and values.max() <= np.iinfo(np.uint16).max
        return values.astype(np.uint16 if fits else np.float64)
    if image.mode in ("La", "RGBa"):
        return unpremultiply(np.asarray(image))
    return np.asarray(image if image.mode in _AS_STORED else image.convert("RGB"))


def to_srgb(image: Image.Image, profile: bytes | None, name: str) -> Image.Image:
    """Convert CMYK or Lab to RGB, through its profile if it has a usable one."""
    notice = f"{name} is {image.mode}: it is converted to 8-bit sRGB"
    if profile:
        from PIL import ImageCms

        try:
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
            )
        except ImageCms.PyCMSError:
            converted = None
        if converted is not None:
            warn(notice)
            return converted
    if image.mode == "CMYK":
        notice += ", only roughly, as it has no usable colour profile"
    warn(notice)
    return image.convert("RGB")
