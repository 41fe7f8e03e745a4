"""Looping animations: GIF, WebP and animated PNG."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import Any

import numpy as np
from PIL import Image

from gpusynth.errors import InputError, warn
from gpusynth.files.encoding import FORMATS, check_fits
from gpusynth.files.inputs import PathLike, as_path
from gpusynth.files.pixels import channel_count, checked_pixels, has_alpha, preview, to_depth

MIN_FPS, MAX_FPS = 0.1, 100  # GIF counts time in hundredths of a second
_GIF_TICK_MS = 10
_GIF_SHORTEST_MS = 20  # browsers slow shorter frames down to 100 ms

_APNG: dict[str, Any] = {"format": "PNG", "compress_level": 1}
_OPTIONS: dict[str, dict[str, Any]] = {
    ".gif": {"format": "GIF"},
    ".webp": {"format": "WEBP", "quality": 90, "method": 2},
    ".png": _APNG,
    ".apng": _APNG,
}


def check_animation_format(path: PathLike) -> str:
    """Return an animation's extension in lower case, refusing one that cannot be written."""
    suffix = as_path(path, "output").suffix.lower()
    if suffix not in _OPTIONS:
        raise InputError(f"output {path}: an animation must end in one of {' '.join(_OPTIONS)}")
    return suffix


def encode_animation(path: PathLike, frames: Iterable[np.ndarray], fps: float) -> bytes:
    """Return the bytes of an animation in the format that `path` names."""
    suffix = check_animation_format(path)
    name = f"output {path}"
    if not MIN_FPS <= fps <= MAX_FPS:
        raise InputError(f"fps is {fps}: it must be from {MIN_FPS} to {MAX_FPS}")
    pictures = [checked_pixels(np.asarray(frame), name, allow_nan=True) for frame in frames]
    if len({picture.shape for picture in pictures}) != 1:
        raise InputError(f"{name}: an animation needs one or more frames, all of one shape")
    check_fits(FORMATS.get(suffix, FORMATS[".png"]), pictures[0].shape, name)
    if pictures[0].dtype.kind == "f" and channel_count(pictures[0]) == 1:
        known = [np.nan_to_num(picture) for picture in pictures]
        low, high = float(min(map(np.min, known))), float(max(map(np.max, known)))
        if low < high and (low < 0 or high > 1):  # heights
            warn(f"{name}: black stands for {low:.9g}, and white for {high:.9g}")
            pictures = [(picture.astype(float) - low) / (high - low) for picture in known]
    if any(picture.dtype.itemsize > 1 for picture in pictures):
        warn(f"{name}: an animation drops all but 8 bits of depth, and values outside 0..1")
    images = [Image.fromarray(preview(to_depth(picture, np.uint8))) for picture in pictures]
    options = {**_OPTIONS[suffix], "duration": round(1000 / fps)}
    if suffix == ".gif":
        options["duration"] = max(_GIF_SHORTEST_MS, round(1000 / fps / _GIF_TICK_MS) * _GIF_TICK_MS)
        if has_alpha(pictures[0]):
            images = [image.convert("RGBA") for image in images]
            options["disposal"] = 2  # or each frame would show through the next
            if any(any(image.getchannel("A").histogram()[1:255]) for image in images):
                warn(f"{name}: GIF drops partial transparency")
    file = io.BytesIO()
    images[0].save(file, save_all=True, append_images=images[1:], loop=0, **options)
    return file.getvalue()
