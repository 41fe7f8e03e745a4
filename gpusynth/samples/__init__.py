"""Built-in exemplars: photographs bundled with scikit-image, and pictures made by our own code."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gpusynth.errors import InputError

if TYPE_CHECKING:
    import numpy as np

__all__ = ["load", "names"]

_PHOTOGRAPHS = ("brick", "grass", "gravel")


def _photograph(name: str) -> np.ndarray:
    """Read one of scikit-image's bundled files without the cost of importing it."""
    import numpy as np
    from PIL import Image

    package = importlib.util.find_spec("skimage")
    assert package is not None and package.origin is not None, "scikit-image is a dependency"
    with Image.open(Path(package.origin).parent / "data" / f"{name}.png") as image:
        return np.array(image)


def _generators() -> dict[str, Callable[[], np.ndarray]]:
    from gpusynth.samples import (
        directional,
        facades,
        landscape,
        patterns,
        stationary,
        streamlines,
        weathered,
    )

    return {
        **{name: partial(_photograph, name) for name in _PHOTOGRAPHS},
        "pebbles": stationary.pebbles,
        "bricks": stationary.bricks,
        "moss": stationary.moss,
        "weave": stationary.weave,
        "rust": weathered.rust,
        "peeling-paint": weathered.peeling_paint,
        "fur": directional.fur,
        "wood": directional.wood,
        "stripes": patterns.stripes,
        "discs": patterns.discs,
        "swirls": patterns.swirls,
        "lines": streamlines.lines,
        "streaks": streamlines.streaks,
        "terrain": landscape.terrain,
        **facades.GENERATORS,
    }


def names() -> list[str]:
    """Return the names of the built-in exemplars, sorted.

    Examples
    --------
    >>> "moss" in gs.samples.names()
    True
    """
    return sorted(_generators())


def load(name: str) -> np.ndarray:
    """Return a built-in exemplar.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    ndarray
        A new array, the same each time: uint8 ``(H, W, 3)``, but uint8 ``(H, W)`` for the
        photographs and uint16 ``(H, W)`` for ``terrain``.

    Examples
    --------
    >>> gs.samples.load("moss").shape
    (256, 256, 3)
    """
    generators = _generators()
    if name not in generators:
        raise InputError(f"there is no sample {name!r}: choose from {', '.join(names())}")
    return generators[name]()
