"""A field at the output's size, and how large a texture is at each of its vectors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError, warn
from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.arguments import check_number
from gpusynth.inputs.fields.field import Field, GridField
from gpusynth.methods.flow.kernels import effects
from gpusynth.methods.flow.kernels.effects import Span

_SCALES = 0.25, 16.0  # drawing filters up to four exemplar pixels into one
_STEEPEST_SHEAR = 2.0
_LENGTHS = 1e-30, 1e36  # as in kernels/imaging/vectors.h
_TOP_PERCENTILE = 99  # of the magnitudes, so that one storm does not flatten the rest


def check_span(value: Any, name: str, low: float, high: float, first: float | None) -> Span:
    """Two numbers. One alone is the second, after ``first``, or both if that is None."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        value = value if first is None else first, value
    if len(value) != 2:
        raise InputError(f"{name} must be one number or two, not {len(value)}")
    return check_number(value[0], name, low, high), check_number(value[1], name, low, high)


@dataclass(frozen=True)
class SampledField:
    """What every exemplar and filter of one call follows."""

    field: Array
    directions: Array  # the field with its gaps filled
    unit: float  # the magnitude at which the exemplar keeps its size
    scales: Span
    least_scale: float  # that nearly all vectors reach
    usual_scale: float
    shear: float
    magnitudes: Span  # that drivers take as 0 and 1
    wrap: Wrap

    def frames(self, device: Device, angle: float) -> Array:
        """``Rotations.frames`` for an exemplar whose direction has this angle."""
        return fields.frames(
            device,
            self.field,
            directions=self.directions,
            unit=self.unit,
            scales=self.scales,
            shear=self.shear,
            angle=angle,
        )


def sample_field(
    device: Device,
    field: Field,
    shape: tuple[int, int],
    *,
    scale: Any,
    unit: Any,
    shear: Any,
    magnitude_range: Any,
    wrap: Wrap,
) -> SampledField:
    """Check the options of `flow` that these name, and sample the field."""
    scales = check_span(scale, "scale", *_SCALES, None)
    if scales[0] > scales[1]:
        raise InputError(f"scale must be the smallest and then the largest, not {scale!r}")
    shear = check_number(shear, "shear", -_STEEPEST_SHEAR, _STEEPEST_SHEAR)
    unit = unit if unit is None else check_number(unit, "unit", *_LENGTHS)
    if magnitude_range is not None:
        low, high = magnitude_range = check_span(magnitude_range, "magnitude_range", 0, 1e36, 0)
        if high - low < max(_LENGTHS[0], 1e-6 * high):
            raise InputError(f"magnitude_range must rise, but it is {low:g} to {high:g}")

    vectors = field.sample(device, shape, wrap=wrap)
    directions = fields.fill_gaps(device, vectors, wrap=wrap)
    lengths = _lengths(device, vectors)
    moving = lengths[lengths >= _LENGTHS[0]]
    if not moving.size:
        if vectors.size > 2 and not _lengths(device, directions).any():
            warn(f"{field.name} is zero or unknown everywhere, so the texture just runs right")
        moving = np.ones(1)
    top = float(np.percentile(moving, _TOP_PERCENTILE))
    if unit is None:  # measured data comes in any units, and formulas and strokes in none
        unit = max(float(np.median(moving)), top / 2) if isinstance(field, GridField) else 1.0
    typical = np.percentile(lengths if lengths.size else 0.0, (100 - _TOP_PERCENTILE, 50))
    least, usual = (min(max(float(each) / unit, scales[0]), scales[1]) for each in typical)
    return SampledField(
        vectors,
        directions,
        unit,
        scales,
        least,
        usual,
        shear,
        magnitude_range or (0.0, top),
        wrap,
    )


def _lengths(device: Device, field: Array) -> np.ndarray:
    """Of a sample of the known vectors."""
    lengths = np.sqrt((effects.probe(device, field) ** 2).sum(axis=1))
    return lengths[lengths < _LENGTHS[1]]
