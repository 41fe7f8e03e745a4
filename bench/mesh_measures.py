"""Measures of a textured model, taken from its vertices, UVs and texture as a viewer would."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

_PER_EDGE = 12


def sample(image: np.ndarray, uvs: np.ndarray) -> np.ndarray:
    """The bilinear colours of a repeating texture, with v upwards."""
    pixels = np.atleast_3d(image)
    places = [(1 - uvs[..., 1]) * pixels.shape[0] - 0.5, uvs[..., 0] * pixels.shape[1] - 0.5]
    planes = np.moveaxis(pixels, -1, 0).astype(np.float32)
    return np.stack([map_coordinates(p, places, order=1, mode="grid-wrap") for p in planes], -1)


def _areas(corners: np.ndarray) -> np.ndarray:
    if corners.shape[-1] == 2:
        corners = np.pad(corners, ((0, 0), (0, 0), (0, 1)))
    spans = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.linalg.norm(spans, axis=1) / 2


def surface_points(model: Any, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, normals and UVs at random, evenly by area."""
    random = np.random.default_rng(0)
    areas = _areas(model.vertices[model.faces])
    faces = model.faces[random.choice(len(areas), count, p=areas / areas.sum())]
    shares = random.dirichlet([1, 1, 1], count)[..., None]
    positions, normals, uvs = (
        (each[faces] * shares).sum(axis=1) for each in (model.vertices, model.normals, model.uvs)
    )
    return positions, normals, uvs


class Steps(NamedTuple):
    """Mean colour differences between two points either side of an edge, per length of edge."""

    seams: float
    inside: float  # across the edges within charts

    @property
    def ratio(self) -> float:
        return self.seams / self.inside


def colour_steps(model: Any, image: np.ndarray, texels: float = 1.0) -> Steps:
    """The steps over a distance on the surface, in texels of the median size."""
    points, uvs = model.vertices[model.faces], model.uvs[model.faces]
    areas, covered = _areas(points), _areas(uvs) * image.shape[0] * image.shape[1]
    density = np.quantile(covered / areas, 0.5, weights=areas, method="inverted_cdf")
    welded = np.unique(model.vertices, axis=0, return_inverse=True)[1].ravel()[model.faces]
    edges = np.stack([welded, np.roll(welded, -1, axis=1)], axis=-1).reshape(-1, 2)
    known = {(a, b): n for n, (a, b) in enumerate(edges.tolist())}
    pairs = np.array([(n, known[b, a]) for (a, b), n in known.items() if a < b and (b, a) in known])
    along = (np.arange(_PER_EDGE)[:, None, None] + 0.5) / _PER_EDGE
    colours, ends = [], []
    for edge, share in zip(pairs.T, (along, 1 - along), strict=True):
        face, corner = np.divmod(edge, 3)
        a, b, c = (points[face, (corner + n) % 3] for n in range(3))
        uv_a, uv_b, uv_c = (uvs[face, (corner + n) % 3] for n in range(3))
        lengths = np.linalg.norm(b - a, axis=1)
        foot = (((c - a) * (b - a)).sum(axis=1) / lengths**2)[:, None]
        inwards = (uv_c - uv_a - foot * (uv_b - uv_a)) * (lengths / 2 / areas[face])[:, None]
        at = uv_a + share * (uv_b - uv_a) + inwards * texels / 2 / np.sqrt(density)
        colours.append(sample(image, at))
        ends.append((uv_a, uv_b))
    steps = abs(colours[0] - colours[1]).mean(axis=(0, 2))
    seam = (abs(ends[0][0] - ends[1][1]) + abs(ends[0][1] - ends[1][0])).sum(axis=1) > 1e-6
    return Steps(*(float(np.average(steps[m], weights=lengths[m])) for m in (seam, ~seam)))


def _jacobians(model: Any, shape: tuple[int, ...]) -> np.ndarray:
    """For each face, the steps in space ``(2, 3)`` of one texel down and one to the right."""
    points, uvs = (
        a[model.faces][:, 1:] - a[model.faces][:, :1] for a in (model.vertices, model.uvs)
    )
    return np.linalg.pinv(uvs[..., ::-1] * (-shape[0], shape[1])) @ points


def surface_gradients(model: Any, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points on each face ``(F, N, 3)``, and there the gradient in space of the first channel."""
    shares = np.random.default_rng(0).dirichlet([2, 2, 2], max(20000 // len(model.faces), 4))
    uvs = shares @ model.uvs[model.faces]
    steps = np.array([[0, -0.5 / image.shape[0]], [0.5 / image.shape[1], 0]])
    slopes = np.stack(
        [(sample(image, uvs + s) - sample(image, uvs - s))[..., 0] for s in steps], -1
    )
    inverse = np.linalg.pinv(_jacobians(model, image.shape))
    return shares @ model.vertices[model.faces], np.einsum("fik,fnk->fni", inverse, slopes)


def grain_error(gradients: np.ndarray, wanted: np.ndarray) -> float:
    """The median angle in degrees between stripes and the unit tangents that they should follow."""
    sizes = np.linalg.norm(gradients, axis=-1)
    steep = sizes > np.median(sizes)
    sines = abs((gradients * wanted).sum(axis=-1))[steep] / sizes[steep]
    return float(np.degrees(np.arcsin(min(np.median(sines), 1))))
