"""Built-in models."""

from __future__ import annotations

import numpy as np

from gpusynth.errors import InputError
from gpusynth.methods.mesh.model import Model, checked_model
from gpusynth.methods.mesh.vectors import length, unit

_RINGS, _SIDES = 240, 32
_CHARTS = 3  # lengths of the tube, which lie side by side in the texture
_GUTTER = 0.012  # of the texture's side


def _knot() -> Model:
    """A trefoil knot whose tube swells and narrows, with UVs."""
    t = np.linspace(0, 2 * np.pi, _RINGS, endpoint=False)
    x, y = np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t)
    spine = np.stack([x, y, -1.15 * np.sin(3 * t)], axis=1)
    step = np.roll(spine, -1, axis=0) - np.roll(spine, 1, axis=0)
    side = unit(np.cross(step, [0, 0, 1]))
    top = np.cross(unit(step), side)
    angle = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[:, None]
    radius = (0.72 - 0.16 * np.cos(3 * t))[:, None, None]
    points = spine[:, None] + radius * (
        np.cos(angle) * side[:, None] + np.sin(angle) * top[:, None]
    )

    ring, spoke = (index.reshape(-1, 1) for index in np.mgrid[:_RINGS, :_SIDES])
    chart = ring // (_RINGS // _CHARTS)
    ring, spoke = ring + np.array([0, 0, 1, 0, 1, 1]), spoke + np.array([0, 1, 1, 0, 1, 0])
    along = np.concatenate([[0], np.cumsum(length(np.roll(spine, -1, axis=0) - spine))])
    u = (chart + spoke / _SIDES) / _CHARTS + _GUTTER * (1 - 2 * spoke / _SIDES)
    v = _GUTTER + (_CHARTS * along[ring] / along[-1] - chart) * (1 - 2 * _GUTTER)
    corners = points[ring % _RINGS, spoke % _SIDES].reshape(-1, 3, 3)
    # Rounding hides the last bits, in which libraries differ.
    uvs = np.stack([u, v], axis=-1).reshape(-1, 3, 2).round(6)
    return checked_model("sample:knot", corners.round(5), uvs)


def load_sample(name: str) -> Model:
    if name != "knot":
        raise InputError(f"there is no sample model {name!r}: the built-in one is sample:knot")
    return _knot()
