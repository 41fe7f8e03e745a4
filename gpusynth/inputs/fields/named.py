"""The fields that have names. They keep their shape whatever the picture's proportions."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields.field import Function

_WAVE_SLOPE = 0.7  # at its steepest: 35 degrees


def _position(x: np.ndarray, y: np.ndarray, aspect: float, wrap: Wrap) -> tuple[Any, Any]:
    """From the centre, in halves of the shorter side; where it wraps, a periodic stand-in."""
    if wrap.across:
        x = np.sin(np.pi * x) / np.pi
    if wrap.down:
        y = np.sin(np.pi * y) / np.pi
    return x * max(aspect, 1), y * max(1 / aspect, 1)


def _vortex(x: np.ndarray, y: np.ndarray, aspect: float, wrap: Wrap) -> tuple[Any, Any]:
    x, y = _position(x, y, aspect, wrap)
    return -y, x


def _saddle(x: np.ndarray, y: np.ndarray, aspect: float, wrap: Wrap) -> tuple[Any, Any]:
    x, y = _position(x, y, aspect, wrap)
    return x, -y


def _waves(x: np.ndarray, y: np.ndarray, aspect: float, wrap: Wrap) -> tuple[Any, Any]:
    """Shorter where its lines lie closer, so that a texture's courses need never fork."""
    slope = _WAVE_SLOPE * np.cos(2 * np.pi * x)
    squared = 1 + slope * slope
    return 1 / squared, slope / squared


NAMED: dict[str, Function] = {
    "vortex": _vortex,
    "source": _position,
    "saddle": _saddle,
    "waves": _waves,
}
