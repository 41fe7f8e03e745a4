"""The source guidance map: what is known of the exemplars, whether analysed or supplied."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from gpusynth.device import Array
from gpusynth.device.memo import remember
from gpusynth.engine.features import Channel
from gpusynth.engine.following.grain import Grain, find_pattern, thumb_of
from gpusynth.engine.following.waves import Thumb
from gpusynth.engine.kernels.patches import FULL_TURN, Rotations
from gpusynth.engine.lattice import IRREGULAR, Lattice
from gpusynth.errors import InputError, warn
from gpusynth.imaging.directions import (
    FULL_STRENGTH,
    Directions,
    Trend,
    engine_directions,
    find_directions,
    find_trend,
    one_direction,
)
from gpusynth.imaging.orientation import as_strengths
from gpusynth.imaging.photograph import DIRECTIONS, Filter
from gpusynth.imaging.pictures import paste, resize
from gpusynth.imaging.scales import Scales
from gpusynth.inputs.arguments import check_integer
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.fields import read_field
from gpusynth.inputs.loading import as_list, load_grey
from gpusynth.methods.steer.kernels.guidance import KNOTS, remap
from gpusynth.methods.steer.progression import Progression, find_progression, from_picture

LAID = 0.35  # of its weight that a progression keeps after placing pieces; more erodes them
_PROGRESSION_WEIGHT = 0.8  # beside the colour; at 0.4 results stray, at 2 they turn to patchwork
_DIRECTION_WEIGHT = 680.0  # at 150 results stray by 10 degrees, at 1500 hairs and lines break up
_JITTER = FULL_TURN // 64
_COMBED = 0.15  # of `Trend.combed`: fruit, paving and mud have less; ink and ripples more
_SMOOTH = 0.7  # of `Trend.typical`; a field that keeps so much is followed, however faint
_WINDOWS = (6, 4096)  # pixels: one to a cell, and far more than a photograph needs

_Found = TypeVar("_Found")


class SourceGuidance:
    """The exemplars' progression and direction, each analysed when it is first asked for.

    The keywords are those of the public functions, but ``correct`` is a loaded mask. Maps lie on
    the exemplars' atlas.
    """

    def __init__(
        self,
        exemplars: Exemplars,
        *,
        source_progression: Any = None,
        source_direction: Any = None,
        correct: Array | None = None,
        flip: bool = False,
        window: int | None = None,
    ) -> None:
        self._exemplars, self._device, self._flip = exemplars, exemplars.device, bool(flip)
        self._window = None if window is None else check_integer(window, "window", *_WINDOWS)
        self._correct = correct and exemplars.atlas.usable([correct])
        self._maps = [
            load_grey(self._device, each, "source progression")
            for each in self._per_exemplar(as_list(source_progression), "progression")
        ]
        several = len(exemplars.images) > 1
        fields = as_list(source_direction if several else [source_direction])
        self._fields = [
            read_field(each, role="source direction")
            for each in self._per_exemplar([f for f in fields if f is not None], "direction")
        ]

    def _per_exemplar(self, given: list[Any], what: str) -> list[Any]:
        count = len(self._exemplars.images)
        if len(given) not in (0, count):
            raise InputError(f"give one source {what} per exemplar: {count}, not {len(given)}")
        return given

    @cached_property
    def scales(self) -> Scales:
        exemplars = self._exemplars
        return self._remember(
            "scales",
            lambda: Scales.of(self._device, exemplars.shown, exemplars.usable, self._window),
        )

    def _remember(self, name: str, find: Callable[[], _Found], *more: object) -> _Found:
        exemplars = self._exemplars
        return remember(name, (exemplars.pixels, exemplars.usable, self._window, *more), find)

    @property
    def _name(self) -> str:
        return self._exemplars.images[0].name

    def _corrected(self, analysed: Array, supplied: Array) -> Array:
        corrected = self._device.copy(analysed)
        paste(self._device, supplied, corrected, selected=self._correct)
        return corrected

    @cached_property
    def _progression(self) -> tuple[Progression, Array]:
        device, atlas = self._device, self._exemplars.atlas
        if not self._maps:
            found = self._analyse_progression()
            draw = partial(found.picture, device, atlas.extent)
            return found, self._remember("progression map", draw, self._flip)
        fitted = []
        for given, image in zip(self._maps, self._exemplars.images, strict=True):
            extent = image.extent if given.extent == image.extent else image.given_extent
            fitted.append(image.follow(resize(device, given, extent), "the map", Filter.SMOOTH))
        picture = atlas.pack(fitted)
        if self._flip:
            picture = remap(device, picture, np.linspace(1, 0, KNOTS))
        if self._correct:
            analysed = self._analyse_progression().picture(device, atlas.extent)
            picture = self._corrected(analysed, picture)
        found = from_picture(device, picture, self._exemplars.usable, self._window)
        if not found.varies:
            warn("the source progression is flat: it tells no part of the exemplar from another")
        return found, picture

    def _analyse_progression(self) -> Progression:
        found = self._remember("progression", lambda: find_progression(self._device, self.scales))
        if not found.varies:
            warn(f"{self._name} is homogeneous: its progression map shows little but chance")
        return found._replace(grid=1 - found.grid) if self._flip else found

    @property
    def windows(self) -> Progression:
        """The progression, one value a window, on the host."""
        return self._progression[0]

    @property
    def progression(self) -> Array:
        """``(rows, cols, 1)`` float32 in 0..1."""
        return self._progression[1]

    @cached_property
    def direction(self) -> Array:
        """``(rows, cols, 2)`` float32: (dx, dy), as long as the direction is strong, up to 1."""
        device, atlas = self._device, self._exemplars.atlas
        if not self._fields:
            return self._analyse_direction()
        packed = device.zeros((*atlas.extent, 2), np.float32)
        images = self._exemplars.images
        for field, image, corner in zip(self._fields, images, atlas.corners, strict=True):
            extent = image.extent if field.shape == image.extent else image.given_extent
            given = field.sample(device, extent, undirected=True)
            paste(
                device, image.follow(given, field.name, Filter.NEAREST, DIRECTIONS), packed, corner
            )
        packed = as_strengths(device, packed)
        return self._corrected(self._analyse_direction(), packed) if self._correct else packed

    @cached_property
    def _thumb(self) -> Thumb:
        return thumb_of(self._device, self.scales)

    @cached_property
    def lattice(self) -> Lattice:
        """That of a lone exemplar."""
        if len(self._exemplars.images) > 1:
            return IRREGULAR
        return self._remember("whole lattice", lambda: self._thumb.lattice)

    @cached_property
    def pattern(self) -> Grain | None:
        """The waves of a regular exemplar, which is turned as a whole."""

        def find() -> Grain | None:
            direction = self.direction if self._fields else self._directions.field
            return find_pattern(self._device, self.scales, self._thumb, direction)

        if not len(self.lattice.waves):
            return None
        return find() if self._fields else self._remember("pattern", find)

    @cached_property
    def _directions(self) -> Directions:
        return self._remember("directions", lambda: find_directions(self._device, self.scales))

    def _analyse_direction(self) -> Array:
        found = self._directions
        if not found.directional:
            warn(f"{self._name} has no clear direction: its direction field is mostly chance")
        return found.field

    def channel(self, target: Array | None, weight: float = 1.0) -> Channel:
        """The progression as the engine's guide to a target map ``(rows, cols, 1)`` float32."""
        return Channel(self.progression, target, _PROGRESSION_WEIGHT * weight)

    @cached_property
    def _trend(self) -> Trend:
        field = self.direction
        return remember("trend", (field,), lambda: find_trend(self._device, field))

    def _whole_angle(self, weight: float) -> float | None:
        """In radians, if the exemplar is turned whole, as combing would break its outlines."""
        trend = self._trend
        if trend.overall < _COMBED and (frieze := self.lattice.frieze):
            return math.atan2(*frieze)
        weak = trend.combed * math.sqrt(weight) < _COMBED
        return trend.angle if weak and trend.combed < _SMOOTH * trend.typical else None

    def rotations(
        self, frames: Array | None, weight: float = 1.0, full: float = FULL_STRENGTH
    ) -> Rotations:
        """Patches rotate until the exemplar's direction, either way, lies along their frame's x."""
        device, field, angle = self._device, self.direction, self._whole_angle(weight)

        def pack() -> Array:
            if angle is None:
                return engine_directions(device, field, full)
            return one_direction(device, field.extent, angle)

        direction = remember("angles", (field, full, angle), pack)
        strength = self._trend.combed if angle is None else self._trend.overall
        weight *= _DIRECTION_WEIGHT
        return Rotations(FULL_TURN // 2, _JITTER, frames, direction, weight, strength=strength)
