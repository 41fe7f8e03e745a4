"""A surface's shape at one scale, whatever its triangles: curvature, thickness, smooth fields."""

from __future__ import annotations

import sys
from functools import cached_property
from importlib.util import find_spec

import numpy as np
from scipy import sparse

from gpusynth.errors import MissingExtra, import_extra, warn
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.sites import Scatter
from gpusynth.methods.mesh.vectors import any_tangent, dot, transported, unit

MOST_SITES = 6000  # solves in a few hundredths of a second, and resolves an eye on a whole animal
_NEIGHBOURS = 9
_REACH = 3.0  # spacings
_RAYS = 16
_CONE = np.radians(40)  # half its angle; narrower than Shapira's, as a median weeds out less
_RAY_START = 1e-4  # of the model's size, to clear the ray's own face


class Survey:
    """The finest level that has at most ``MOST_SITES``, as a graph.

    Tangents are complex numbers here: 1 is ``right`` and i is ``up``.
    """

    def __init__(self, model: Model, scatter: Scatter) -> None:
        self.model, self.scatter = model, scatter
        small = [n for n, level in enumerate(scatter.levels) if len(level) <= MOST_SITES]
        self.level = small[0] if small else len(scatter.levels) - 1
        self.sites = sites = scatter.levels[self.level]
        self.normals = sites.normals.astype(float)
        self.right = any_tangent(self.normals)
        self.up = np.cross(self.normals, self.right)
        self.neighbours, self.weights = sites.around(sites, _NEIGHBOURS, _REACH)

    def flat(self, vectors: np.ndarray) -> np.ndarray:
        """The tangent part of one vector, or one row of vectors, for each site."""
        right, up = (
            np.expand_dims(a, tuple(range(1, vectors.ndim - 1))) for a in (self.right, self.up)
        )
        return dot(vectors, right) + 1j * dot(vectors, up)

    def matrix(self, factors: np.ndarray | float = 1.0) -> sparse.csr_array:
        """The weights of each site's neighbours, itself included, times some factors."""
        count = len(self.sites)
        ends = np.repeat(np.arange(count), _NEIGHBOURS), self.neighbours.ravel() % count
        return sparse.csr_array(((self.weights * factors).ravel(), ends), (count, count))

    @cached_property
    def transport(self) -> np.ndarray:
        """The factors that bring each neighbour's tangents into a site's own terms."""
        near = self.neighbours
        moved = transported(self.right[near], self.normals[near], self.normals[:, None])
        return np.exp(1j * np.angle(self.flat(moved)))

    def smoothed(
        self, values: np.ndarray, rounds: int, factors: np.ndarray | float = 1.0
    ) -> np.ndarray:
        matrix, total = self.matrix(factors), self.weights.sum(axis=1)
        for _ in range(rounds):
            values = matrix @ values / total
        return values

    @cached_property
    def _finest(self) -> tuple[np.ndarray, np.ndarray]:
        found, weights = self.sites.around(self.scatter.levels[0], 4)
        weights[:, 0] += 1e-20
        return found, weights / weights.sum(axis=1, keepdims=True)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values interpolated to the finest sites."""
        found, weights = self._finest
        return (values[found] * weights).sum(axis=1)

    def spread_tangents(self, field: np.ndarray, *, undirected: bool) -> np.ndarray:
        """Tangents interpolated to the finest sites, as vectors in space."""
        found, weights = self._finest
        normals = self.scatter.levels[0].normals
        vectors = field.real[:, None] * self.right + field.imag[:, None] * self.up
        moved = transported(
            vectors.astype(np.float32)[found], self.sites.normals[found], normals[:, None]
        )
        # Sites beyond a sharp edge may have quite another direction.
        weights = weights * (np.maximum(dot(self.sites.normals[found], normals[:, None]), 0) + 0.01)
        if undirected:
            main = moved[np.arange(len(moved)), weights.argmax(axis=1)]
            weights = np.copysign(weights, dot(moved, main[:, None]))
        return np.einsum("nk,nki->ni", weights, moved)

    @cached_property
    def steps(self) -> np.ndarray:
        """From each site to its neighbours, in spacings."""
        positions = self.sites.positions
        return self.flat(positions[self.neighbours] - positions[:, None]) / self.sites.spacing

    @cached_property
    def curvature(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean curvature, positive where convex, and a complex number for the rest.

        That one's size is half the principal curvatures' difference, and half its angle is the
        direction of the greater. The normal changes by ``mean * step + rest * conj(step)``.
        """
        step, change = self.steps, self.flat(self.normals[self.neighbours])
        spread = (self.weights * abs(step) ** 2).sum(axis=1) + 1e-6
        mean = (self.weights * change * step.conj()).real.sum(axis=1) / spread
        rest = (self.weights * (change - mean[:, None] * step) * step).sum(axis=1) / spread
        return self.smoothed(mean, 3), self.smoothed(rest, 3, self.transport**2)

    def thickness(self) -> np.ndarray:
        """The shape diameter (Shapira et al. 2008): how far rays go in a cone into the model."""
        if sys.platform == "darwin" and not find_spec("embreex"):
            raise MissingExtra("thickness needs embreex: pip install it, if your Mac has a wheel")
        scene = import_extra("embreex.rtcore_scene", "mesh").EmbreeScene()
        corners = self.model.corners.astype(np.float32)
        import_extra("embreex.mesh_construction", "mesh").TriangleMesh(scene, corners)
        faces, shares = (a[self.sites.finest] for a in (self.scatter.faces, self.scatter.shares))
        origins = np.einsum("nc,nci->ni", shares, corners[faces])
        origins -= _RAY_START * self.model.face_normals[faces]
        ray = np.arange(_RAYS)[:, None, None]
        lean = np.tan(_CONE * np.sqrt((ray + 0.5) / _RAYS)) * np.exp(
            1j * np.pi * (3 - 5**0.5) * ray
        )
        rays = unit(lean.real * self.right + lean.imag * self.up - self.normals).reshape(-1, 3)
        starts = np.tile(origins, (_RAYS, 1))
        hits = scene.run(starts.astype(np.float32), rays.astype(np.float32), output=1)
        # A ray that meets a face from the front has entered another part, not left this one.
        leaves = (hits["primID"] >= 0) & (dot(self.model.face_normals[hits["primID"]], rays) > 0)
        distances = np.sort(np.where(leaves, hits["tfar"], np.inf).reshape(_RAYS, -1), axis=0)
        counts = np.isfinite(distances).sum(axis=0)
        known = counts > 0
        if known.mean() < 0.5:
            warn(f"{self.model.name} is mostly open, so it has no thickness: it counts as thin")
        median = distances[counts // 2 % _RAYS, np.arange(len(counts))]
        thinnest = median[known].min() if known.any() else 1.0
        logarithms = np.log(np.where(known, median, thinnest) + _RAY_START)
        # Sites with no measure take their neighbours', if any has one.
        trust = np.where(known, 1.0, 1e-3)
        return self.smoothed(logarithms * trust, 4) / self.smoothed(trust, 4)

    def crests(self) -> tuple[np.ndarray, np.ndarray]:
        """How sharp a ridge or valley each site lies on, and the square of that line's direction.

        A crest line is where the stronger principal curvature peaks across its own direction.
        """
        mean, rest = self.curvature
        across = np.exp(1j * np.angle(np.where(mean < 0, -rest, rest)))
        strength = abs(mean) + abs(rest)
        sideways = (self.steps**2 * across.conj()[:, None]).real > 0.5 * abs(self.steps) ** 2
        rivals = np.where(sideways & (self.weights > 0), strength[self.neighbours], 0).max(axis=1)
        # Neither a dome nor a saddle has a line to follow.
        # The slack lets all of a tube count, whose curvature is the same all round.
        return np.minimum(abs(mean), abs(rest)) * (strength >= 0.95 * rivals), -across
