"""Sites: points spread evenly over a surface, at every level's spacing. Lengths are in pixels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.methods.mesh.kernels import neighbours
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.vectors import OPPOSITE, dot, length, sum_by, unit

SPACING = 3.4  # at the finest level, about the side of the square that each site has to itself
_APART = 0.72  # the least distance between sites, in spacings; measured to give that density
_CANDIDATES = 2.5  # for each site
_BARE = 1.2  # spacings from any site, at which a face gets one of its own
_COVERING = 1.5  # spacings; a finer site is nearer to one of these, as 2 * _APART is less
_GOLDEN = (5**0.5 - 1) / 2
_PARENTS = 3  # candidates, of which some may lie on the other side of a thin part


@dataclass(frozen=True)
class Sites:
    """One level's sites."""

    device: Device
    positions: np.ndarray  # (count, 3)
    normals: np.ndarray  # (count, 3), of the surface averaged over the site's share of it
    spacing: float
    finest: np.ndarray  # (count,) which site of the finest level each one is

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def _anchors(self) -> np.ndarray:
        return np.hstack([self.positions, self.normals], dtype=np.float32)

    def thinned(self, spacing: float) -> np.ndarray:
        """Those that make sites of a wider spacing."""
        return neighbours.thinned(self.device, self._anchors, _APART * spacing)

    def nearest(self, points: np.ndarray | None, count: int, reach: float = _COVERING) -> Array:
        """The closest sites within ``reach`` spacings of each point, or else of each other."""
        return neighbours.nearest(self.device, self._anchors, points, count, reach * self.spacing)

    def around(
        self, others: Sites, count: int, reach: float = _COVERING
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each of the others, the closest sites, and weights that favour near, aligned ones."""
        found = self.device.download(self.nearest(others.positions, count, reach))
        distance = length(self.positions[found] - others.positions[:, None]) / self.spacing
        agreement = np.maximum(dot(self.normals[found], others.normals[:, None]) - OPPOSITE, 0)
        return found, (found >= 0) * agreement * np.exp(-np.minimum(distance**2, 30))


@dataclass(frozen=True)
class Scatter:
    """The sites of all levels, finest first. Each level is a subset of the one before."""

    levels: list[Sites]
    parents: list[np.ndarray]  # for each level but the last: close sites of the next, best first
    faces: np.ndarray  # under each finest site
    shares: np.ndarray  # (count, 3) of that face's corners
    pixels: float  # in the model's size

    def uvs(self, model: Model) -> np.ndarray:
        """Where the finest sites lie in the texture."""
        assert model.uvs is not None
        uvs = np.einsum("nc,nci->ni", self.shares, model.uvs[self.faces])
        return uvs % 1 if model.repeats else uvs

    def averaged(self, values: np.ndarray) -> list[np.ndarray]:
        """Values at the finest sites, and their means round the sites of each further level."""
        means = [values]
        for parents, level in zip(self.parents, self.levels[1:], strict=True):
            sums, counts = (np.bincount(parents[:, 0], w, len(level)) for w in (means[-1], None))
            means.append(np.where(counts > 0, sums / np.maximum(counts, 1), values[level.finest]))
        return means


def _z_order(points: np.ndarray) -> np.ndarray:
    """An order of points in which those that follow each other are mostly close."""
    cells = ((points - points.min(axis=0)) * (1023 / (np.ptp(points) + 1e-30))).astype(np.uint32)
    for shift, mask in ((16, 0x030000FF), (8, 0x0300F00F), (4, 0x030C30C3), (2, 0x09249249)):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1 | cells[:, 2] << 2, kind="stable")


def _candidates(model: Model, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Faces and corner shares of points that stand for equal areas: a Fibonacci lattice a face."""
    order = _z_order(model.corners.mean(axis=1))
    ends = np.cumsum(model.areas[order])
    at = (np.arange(count) + 0.5) * (ends[-1] / count)
    place = np.searchsorted(ends, at)
    faces = order[place]
    far = np.sqrt(np.clip((ends[place] - at) / model.areas[faces], 0, 1))
    across = (np.arange(count) * _GOLDEN + 0.5) % 1
    shares = np.stack([1 - far, far * across, far * (1 - across)], axis=1)
    # Sweeping from the sharpest corner keeps the lattice even on slivers.
    opposite = length(np.roll(model.corners, -1, axis=1) - np.roll(model.corners, -2, axis=1))
    rotated = (np.arange(3) - opposite.argmin(axis=1)[faces, None]) % 3
    return faces, np.take_along_axis(shares, rotated, axis=1)


def _finest(
    device: Device, model: Model, pixels: float, faces: np.ndarray, shares: np.ndarray
) -> Sites:
    positions = np.einsum("nc,nci->ni", shares * pixels, model.corners[faces])
    normals = model.face_normals.astype(np.float32)[faces]
    return Sites(device, positions, normals, SPACING, np.arange(len(faces)))


def _spread(
    device: Device, model: Model, pixels: float, faces: np.ndarray, shares: np.ndarray
) -> tuple[Sites, np.ndarray, np.ndarray]:
    """Those of some points that make good sites, with their faces and shares."""
    points = _finest(device, model, pixels, faces, shares)
    kept = points.thinned(SPACING)
    kept = kept[_z_order(points.positions[kept])]  # so that linked sites are close in memory too
    return _finest(device, model, pixels, faces[kept], shares[kept]), faces[kept], shares[kept]


def scatter(device: Device, model: Model, pixels: float, depth: int) -> Scatter:
    """Sites for ``depth`` levels on a model that is ``pixels`` long."""
    count = int(_CANDIDATES * model.areas.sum() * (pixels / SPACING) ** 2) + 1
    finest, faces, shares = _spread(device, model, pixels, *_candidates(model, count))
    # Wires and specks have too little area to draw any candidate.
    nearest = finest.nearest(model.corners.mean(axis=1) * pixels, 1, _BARE)
    bare = np.flatnonzero(device.download(nearest) < 0)
    if len(bare):
        _, bare, middles = _spread(device, model, pixels, bare, np.full((len(bare), 3), 1 / 3))
        faces, shares = np.concatenate([faces, bare]), np.concatenate([shares, middles])
        finest = _finest(device, model, pixels, faces, shares)
    levels = [finest]
    parents = []
    while len(levels) < depth:
        finer, spacing = levels[-1], 2 * levels[-1].spacing
        chosen = finer.thinned(spacing)
        level = Sites(
            device, finer.positions[chosen], finer.normals[chosen], spacing, finer.finest[chosen]
        )
        found, weights = level.around(finer, _PARENTS)
        parents.append(np.take_along_axis(found, np.argsort(-weights, kind="stable"), axis=1))
        level.normals[:] = unit(sum_by(parents[-1][:, 0], finer.normals, len(level)), level.normals)
        levels.append(level)
    return Scatter(levels, parents, faces, shares, pixels)
