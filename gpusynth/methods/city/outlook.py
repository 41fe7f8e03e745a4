"""How large a city is, and where to look at it from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gpusynth.methods.city.buildings import Building
from gpusynth.methods.city.ground import Ground

EYE_HEIGHT = 1.7


@dataclass
class Outlook:
    """In metres."""

    centre: np.ndarray
    extent: float  # from the centre to the furthest corner
    skyline: float
    middle: np.ndarray  # of the most central building
    street: np.ndarray | None

    @classmethod
    def of(cls, buildings: Sequence[Building], ground: Ground) -> Outlook:
        outlines = [each.outline for each in buildings]
        bounds = shapely.total_bounds(outlines).reshape(2, 2)
        centres = shapely.get_coordinates(shapely.centroid(outlines))
        middle = centres[np.argmin(np.hypot(*(centres - np.median(centres, axis=0)).T))]
        skyline = max(each.height + each.rise for each in buildings)
        return cls(bounds.mean(0), math.dist(*bounds) / 2, skyline, middle, ground.street)

    @property
    def horizon(self) -> float:
        """How far the ground must reach to end in haze."""
        return 12 * max(self.extent, 2000)

    def view(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The eye and its target: ``aerial``, ``street`` or ``top``."""
        if name == "street" and self.street is not None:
            point, ahead = self.street
            return np.append(point, EYE_HEIGHT), np.append(point + 40 * ahead, 8)
        whole = 2.2 * self.extent + 1.5 * self.skyline
        if name == "top":
            return np.append(self.centre - (0, 1e-3), whole), np.append(self.centre, 0)
        distance = min(whole, 200 + 1.5 * self.skyline)
        height = EYE_HEIGHT if name == "street" else 0.36 * distance + 5
        eye = np.append(self.middle + distance * np.array([-0.2, -0.9]), height)
        return eye, np.append(self.middle, 0.4 * self.skyline)
