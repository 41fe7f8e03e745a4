"""Direction fields on a surface, by harmonic interpolation of what is known (section 5.1)."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from gpusynth.device import Device
from gpusynth.errors import InputError, warn
from gpusynth.inputs.fields import Field, read_field
from gpusynth.inputs.fields.strokes import StrokeField
from gpusynth.methods.mesh.strokes import Strokes, read_strokes
from gpusynth.methods.mesh.survey import Survey
from gpusynth.methods.mesh.vectors import OPPOSITE, dot, length, unit

NAMES = ("crest", "vertical", "horizontal")
Direction: TypeAlias = str | Strokes | Field | None

# How firmly a site holds to what it is told, beside its ties to neighbours, which sum to about 6.
_HOLD_STROKE = 100.0
_HOLD_FIELD = 10.0
_HOLD_CREST = 2.0
_HOLD_LEVEL = 0.2
_HOLD_LAST = 1e-7  # only for parts that nothing else reaches
_FLAT = 0.01  # the slope below which a surface counts as level
_SMOOTH = 0.5  # the cosine of 60 degrees, past which an edge parts a wall from its roof
_LEAST_CREST = 1e-3  # radians from one site to the next
_FARTHEST_STROKE = 0.1  # of the model's size
_STROKE_STEPS = 256  # along the model or the texture
_FIELD_SIDE = 512


def read_direction(source: Any) -> Direction:
    """Check the argument ``direction``."""
    if source is None or (isinstance(source, str) and source in NAMES):
        return source
    try:
        return read_strokes(source) or read_field(source, "direction")
    except InputError as error:
        if isinstance(source, str) and source.isalpha():
            raise InputError(f"{error}, {', '.join(NAMES)}") from None
        raise


def in_layout(direction: Direction) -> bool:
    """Whether it was drawn over the model's UVs."""
    return isinstance(direction, Field)


def surface_directions(
    device: Device, survey: Survey, direction: Direction, up: np.ndarray, extent: tuple[int, int]
) -> np.ndarray:
    """A tangent for each finest site. With no direction given, the exemplar will stand upright."""
    level = survey.flat(np.cross(up, survey.normals))  # to the right; zero on top and underneath
    # A table top has no level direction of its own, so its rows run straight along an axis.
    on_top = _HOLD_STROKE * (abs(level) < _FLAT)
    last = survey.flat(np.broadcast_to(np.roll(up, -1), survey.normals.shape))
    if direction is None:
        wanted = _HOLD_LEVEL * level * abs(level) + (on_top + _HOLD_LAST) * last
        return survey.spread_tangents(_harmonic(survey, wanted, 1, _SMOOTH), undirected=False)
    joined = OPPOSITE
    if isinstance(direction, Strokes):
        wanted = _from_strokes(survey, direction)
    elif isinstance(direction, StrokeField):
        wanted = _from_layout_strokes(survey, direction)
    elif isinstance(direction, Field):
        wanted = _from_field(device, survey, direction, extent)
    elif direction == "crest":
        wanted = _from_crests(survey)
    else:
        wanted = _HOLD_LEVEL * level**2 + on_top * last**2
        wanted, joined = wanted * (1 if direction == "horizontal" else -1), _SMOOTH
    field = _harmonic(survey, wanted + _HOLD_LAST * last**2, 2, joined)
    return survey.spread_tangents(field, undirected=True)


def _harmonic(survey: Survey, wanted: np.ndarray, power: int, joined: float) -> np.ndarray:
    """The smoothest unit tangents whose powers follow ``wanted``, as firmly as that is long.

    Squares are the same for opposite tangents, so the sense of a stroke does not matter. The
    field may jump between sites whose normals agree less than ``joined``.
    """
    tied = dot(survey.normals[survey.neighbours], survey.normals[:, None]) > joined
    ties, plain = survey.matrix(tied * survey.transport**power), survey.matrix(tied)
    diagonal = plain.sum(axis=0) + plain.sum(axis=1) + abs(wanted) + _HOLD_LAST
    system = sparse.csc_array(sparse.diags_array(diagonal) - ties - ties.conj().T)
    factors = splu(system, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    # Rounding hides the last bits, in which linear algebra libraries differ.
    return np.exp(1j * np.angle(factors.solve(wanted)).round(4) / power)


def _squared(tangents: np.ndarray) -> np.ndarray:
    return tangents**2 / np.maximum(abs(tangents) ** 2, 1e-30)


def _from_crests(survey: Survey) -> np.ndarray:
    sharpness, along = survey.crests()
    if sharpness.max() < _LEAST_CREST:
        warn(f"{survey.model.name} has no ridges or valleys for the texture to follow")
        return np.zeros_like(along)
    salient = np.quantile(sharpness[sharpness >= _LEAST_CREST], 0.75)
    return _HOLD_CREST * np.minimum(sharpness / salient, 1) ** 2 * along


def _sampled(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points along segments, whose unit is the model or the texture, and the tangents there."""
    step = segments[:, 1] - segments[:, 0]
    most = max(4_000_000 // len(step), 1)
    counts = np.clip(length(step) * _STROKE_STEPS, 1, min(most, 4 * _STROKE_STEPS)).astype(np.intp)
    segment = np.repeat(np.arange(len(step)), counts)
    share = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment] + 0.5) / counts[
        segment
    ]
    return segments[segment, 0] + share[:, None] * step[segment], unit(step)[segment]


def _held(survey: Survey, site: np.ndarray, tangents: np.ndarray, name: str) -> np.ndarray:
    if not len(site):
        raise InputError(f"no stroke of {name} touches {survey.model.name}")
    flat = (tangents * (survey.right + 1j * survey.up)[site]).sum(axis=1)
    wanted = np.zeros(len(survey.sites), complex)
    np.add.at(wanted, site, flat**2 / np.bincount(site)[site])
    return _HOLD_STROKE * wanted


def _from_strokes(survey: Survey, strokes: Strokes) -> np.ndarray:
    model, scatter = survey.model, survey.scatter
    points, tangents = _sampled((strokes.segments - model.centre) / model.size)
    reach = max(_FARTHEST_STROKE * scatter.pixels, 1.5 * survey.sites.spacing)
    tree = cKDTree(survey.sites.positions)
    distance, site = tree.query(points * scatter.pixels, distance_upper_bound=reach)
    return _held(survey, site[distance < reach], tangents[distance < reach], strokes.name)


def _lifted(survey: Survey, finest: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The directions in space of steps in the UV layout, taken at some finest sites."""
    assert survey.model.uvs is not None
    faces = survey.scatter.faces[finest]
    corners, uvs = (a[faces, 1:] - a[faces, :1] for a in (survey.model.corners, survey.model.uvs))
    shares = np.einsum("ni,nij->nj", steps, np.linalg.pinv(uvs))
    return unit(np.einsum("nj,nji->ni", shares, corners))


def _from_layout_strokes(survey: Survey, strokes: StrokeField) -> np.ndarray:
    """Strokes go on to the surface first, so that their field crosses seams and not gutters."""
    points, steps = _sampled(np.stack([strokes.segments.real, strokes.segments.imag], axis=-1))
    uvs = survey.scatter.uvs(survey.model)
    distance, finest = cKDTree(uvs).query(points)
    on_chart = distance < 1.5 / np.sqrt(len(uvs))
    finest, steps = finest[on_chart], steps[on_chart]
    site = finest
    for parents in survey.scatter.parents[: survey.level]:
        site = parents[site, 0]
    return _held(survey, site, _lifted(survey, finest, steps), strokes.name)


def _from_field(
    device: Device, survey: Survey, field: Field, extent: tuple[int, int]
) -> np.ndarray:
    shape = _FIELD_SIDE, _FIELD_SIDE
    vectors = device.download(field.sample(device, shape, undirected=True))
    uvs = survey.scatter.uvs(survey.model)[survey.sites.finest]
    x, y = (uvs * _FIELD_SIDE).astype(np.intp).clip(0, _FIELD_SIDE - 1).T
    steps = unit(np.nan_to_num(vectors[y, x].astype(float))) / extent[::-1]
    return _HOLD_FIELD * _squared(survey.flat(_lifted(survey, survey.sites.finest, steps)))
