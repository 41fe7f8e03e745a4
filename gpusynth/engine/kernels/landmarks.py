"""Finding the copies of landmarks that crowd (kernels/engine/landmarks.cu)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device

# Of the exemplar's side. What is left comes to about a landmark's fair share.
_SPACING = {"apart": 0.54, "aligned": 0.04, "far": 1.6}


class Crowding(NamedTuple):
    """An exemplar's landmarks, and the target in which their copies are to keep apart."""

    marks: Array  # what `find_landmarks` gives
    side: float  # of the exemplar
    target: tuple[int, int]
    seed: int
    none_stays: bool = False

    def bounties(self, device: Device, cells: Array, **layout: Any) -> Array:
        """On a layout's cells, where they show a copy that gives way."""
        marks, side, target, seed, none_stays = self
        square = max(int(_SPACING["apart"] * side / 1.5), 1)  # two in one are too near anyway
        rows, cols = (-(-n // square) for n in target)
        seen = {"rows": rows, "cols": cols, "count": marks.shape[0], "side": square, "seed": seed}
        seen |= {name: int(share * side) for name, share in _SPACING.items()}
        copies = device.zeros((marks.shape[0], rows, cols), np.uint64)
        both = {"cells": cells, "marks": marks, "copies": copies, "seen": seen, **layout}
        if not none_stays:
            device.launch("engine/landmarks.sight_landmarks", **both)
        bounties = device.empty(cells.shape, np.uint16)
        device.launch("engine/landmarks.offer_bounties", bounties=bounties, **both)
        return bounties
