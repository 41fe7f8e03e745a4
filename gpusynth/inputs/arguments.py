"""Checks of the arguments that the public functions share."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

from gpusynth import samples
from gpusynth.errors import InputError
from gpusynth.files.images import Picture, read_picture
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.prepared import Prepared
from gpusynth.limits import check_extent

Progress = Callable[[float], None]
"""Called with the share of the work that is done, rising to 1."""

_WRAPS = {"x": Wrap.ACROSS, "y": Wrap.DOWN, "both": Wrap.BOTH}


def resolve_sample(source: Any) -> Any:
    """The picture that ``sample:NAME`` stands for; anything else passes through."""
    if isinstance(source, str | os.PathLike) and (text := str(source)).startswith("sample:"):
        return Picture(samples.load(text.removeprefix("sample:")), text)
    return source


def load_picture(source: Any, role: str, *, allow_nan: bool = False) -> Picture:
    """A path, ``sample:NAME``, PIL image or host array as a checked picture on the host."""
    if isinstance(source, Prepared):
        image = source._on().only(role)
        source = Picture(image.to_host(), image.name, image.profile, image.path)
    return read_picture(resolve_sample(source), role, allow_nan=allow_nan)


def check_shape(shape: Any, default: tuple[int, int]) -> tuple[int, int]:
    """``shape`` as (rows, columns) within the limits; one number is a square."""
    if shape is None:
        shape = default
    rows: Any
    cols: Any
    try:
        rows, cols = (shape, shape) if isinstance(shape, Integral) else shape
    except (TypeError, ValueError):
        rows = cols = None
    if not all(isinstance(n, Integral) and not isinstance(n, bool) for n in (rows, cols)):
        raise InputError(f"shape must be (rows, columns) in whole numbers, not {shape!r}")
    check_extent(int(rows), int(cols), "the output size")
    return int(rows), int(cols)


def check_integer(value: Any, name: str, low: int, high: int) -> int:
    """A whole number from ``low`` to ``high``."""
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def check_number(value: Any, name: str, low: float, high: float) -> float:
    """A finite number from ``low`` to ``high``."""
    if not isinstance(value, Real) or not (math.isfinite(value) and low <= float(value) <= high):
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def check_seed(seed: Any) -> int:
    """A seed, which kernels take as 32 bits."""
    return check_integer(seed, "seed", 0, 2**32 - 1)


def check_choice(value: Any, name: str, choices: Collection[str]) -> str:
    """One of some words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def check_wrap(wrap: Any, tileable: Any = False) -> Wrap:
    """The axes that ``wrap`` names; without it, both or none as ``tileable`` says."""
    if wrap is None:
        return Wrap.along(tileable, tileable)
    axes = _WRAPS[check_choice(wrap, "wrap", _WRAPS)]
    if tileable and axes != Wrap.BOTH:
        raise InputError(f"tileable wraps both ways, and wrap only along {wrap}: give one of them")
    return axes


def stage(progress: Progress | None, start: float, end: float) -> Progress:
    """A callback for one stage of the work, which fills ``start`` to ``end`` of the whole."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one number, not {progress!r}")
    return lambda done: progress(start * (1 - done) + end * done) if progress else None
