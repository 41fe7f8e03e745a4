"""Picking a building, and dragging one of its walls or its roof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gpusynth.methods.city.buildings import (
    BELIEVABLE_STOREY,
    PARAPET,
    STOREY,
    Building,
    storeys_in,
)
from gpusynth.methods.city.footprints import MAX_REACH, MAX_STOREYS, MIN_HEIGHT
from gpusynth.viewer.camera import Camera

_NARROWEST, _WIDEST = 3.0, 300.0  # metres, that a drag can make a building
_ROOF_RISE = 1.0  # metres: pitched roofs are picked as a lid this far above the eaves


@dataclass(frozen=True)
class Hit:
    """Where a ray meets a building."""

    index: int
    point: np.ndarray
    normal: np.ndarray  # straight up on the roof


def pick(buildings: Sequence[Building], eye: np.ndarray, ray: np.ndarray) -> Hit | None:
    """The first building along a ray."""
    outlines = [each.outline for each in buildings]
    track = shapely.LineString([eye[:2], eye[:2] + 8 * MAX_REACH * ray[:2]])
    hits = []
    with np.errstate(divide="ignore", invalid="ignore"):  # rays along a wall meet it nowhere
        for index in np.flatnonzero(shapely.intersects(outlines, track)).tolist():
            top = buildings[index].height + _ROOF_RISE
            lid = (top - eye[2]) / ray[2]
            if 0 < lid < np.inf and shapely.contains_xy(outlines[index], *(eye + lid * ray)[:2]):
                hits.append((lid, index, np.array([0.0, 0.0, 1.0])))
            start, end = buildings[index].edges().transpose(1, 0, 2)
            normals = (end - start)[:, ::-1] * (1, -1)
            ahead = ((start - eye[:2]) * normals).sum(1) / (normals @ ray[:2])
            points = eye + ahead[:, None] * ray
            along = ((points[:, :2] - start) * (end - start)).sum(1) / (normals**2).sum(1)
            met = (
                (ahead > 0)
                & (along >= 0)
                & (along <= 1)
                & (points[:, 2] >= buildings[index].base)
                & (points[:, 2] <= top)
            )
            for side in np.flatnonzero(met & (normals @ ray[:2] < 0)):
                normal = np.append(normals[side] / np.hypot(*normals[side]), 0)
                hits.append((ahead[side], index, normal))
    if not hits:
        return None
    distance, index, normal = min(hits, key=lambda hit: hit[0])
    return Hit(index, eye + distance * ray, normal)


def raised(building: Building, storeys: int) -> Building:
    """With some storeys more, or fewer."""
    before = building.storeys or storeys_in(building.height)
    after = min(max(before + storeys, 1), MAX_STOREYS)
    storey = float(
        np.clip((building.height - building.base - PARAPET) / before, *BELIEVABLE_STOREY)
    )
    height = max(building.height + (after - before) * storey, MIN_HEIGHT)
    return building.reshaped(building.outline, height, after)


def stretched(building: Building, hit: Hit, metres: float) -> Building:
    """Scaled along a wall's normal, so that the wall moves out and the far side stays."""
    normal = hit.normal[:2]
    depths = shapely.get_coordinates(building.outline) @ normal
    back, depth = depths.min(), np.ptp(depths)
    scale = 1 + metres / max(hit.point[:2] @ normal - back, 1.0)
    scale = np.clip(scale, min(_NARROWEST / depth, 1), max(_WIDEST / depth, 1))
    outline = shapely.transform(
        building.outline, lambda xy: xy + (scale - 1) * (xy @ normal - back)[:, None] * normal
    )
    if not outline.is_valid:  # rounding can make rings that touched cross
        return building
    return building.reshaped(outline, building.height, building.storeys)


@dataclass(frozen=True)
class Resize:
    """A building as it was when the pointer took hold of it."""

    building: Building
    hit: Hit

    def to(self, x: float, y: float, camera: Camera, size: tuple[int, int]) -> Building:
        """The building with the held face moved along its normal, to follow the pointer."""
        start = camera.pixel(self.hit.point, size)
        step = 0.01 * float(np.linalg.norm(self.hit.point - camera.eye))
        along = (camera.pixel(self.hit.point + step * self.hit.normal, size) - start) / step
        sideways = np.hypot(*(camera.pixel(self.hit.point + step * camera.axes[0], size) - start))
        # A face seen head on hardly moves on the screen: then down pulls a wall, and up a roof.
        if np.hypot(*along) < 0.25 * sideways / step:
            along = np.array([0, -1 if self.hit.normal[2] else 1]) * sideways / step
        metres = float((np.array([x, y]) - start) @ along / (along @ along))
        if self.hit.normal[2]:
            return raised(self.building, round(metres / STOREY))
        return stretched(self.building, self.hit, metres)
