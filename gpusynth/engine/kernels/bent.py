"""Bent pieces (kernels/engine/survey.cu, bent_placing.cu and bent_seams.cu)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.patches import Grid, Rotations, SourceLevel
from gpusynth.imaging.orientation import pack_directions, principal_directions
from gpusynth.imaging.planes import binomial, smooth

FILES = ("engine/survey", "engine/bent_placing", "engine/bent_seams")
WIDEST = 50  # cells along a window's side, for the graph of min_cut.h
_TONE_SPREAD = 3.0  # cells


class Squares(NamedTuple):
    """The kernels' ``Survey``: the source in squares of ``2**shift`` pixels."""

    rows: int
    cols: int
    shift: int

    @classmethod
    def over(cls, source: SourceLevel, shift: int) -> Squares:
        return cls(-(-source.layout.height >> shift), -(-source.layout.width >> shift), shift)


class Surveyed(NamedTuple):
    """What is known of a source, mostly in squares a cell wide; see the kernels."""

    survey: Squares
    tones: Array
    flaws: Array
    grains: Array
    angles: Array | None
    fine: Squares
    details: Array


class Bending(NamedTuple):
    """What pieces of one size share; see the kernels."""

    grain: int
    reach: float
    tolerance: float
    shrink: float
    fibrous: float


class Search(NamedTuple):
    """How a piece is placed; see the kernel. ``places`` is 256, 512 or 1024."""

    seed: int
    places: int
    near: int


def survey_source(
    device: Device,
    source: SourceLevel,
    finest: SourceLevel,
    direction: Array | None,
    grain: int,
    spread: float,
) -> Surveyed:
    """The grain is ``direction``, smoothed over ``spread`` cells, or else ``grain``."""
    survey, fine = (Squares.over(source, n) for n in (source.level + 1, max(source.level - 1, 0)))
    extent, totals = survey[:2], device.zeros((7,), np.uint64)
    sums, tensors = (device.empty((*extent, n), np.float32) for n in (7, 3))
    squares: dict[str, Any] = {"source": source.layout, "survey": survey}
    colours = {"planes": source.planes, "voted_planes": source.voted_planes, "level": source.level}
    device.launch(
        "engine/survey.sum_squares",
        finest=finest.planes,
        clearance=source.clearance,
        direction=direction,
        sums=sums,
        tensors=tensors,
        totals=totals,
        **squares,
        **colours,
    )
    angles = direction and pack_directions(
        device, principal_directions(device, smooth(device, tensors, binomial(spread)), extent)
    )
    tones, grains, details = (device.empty(each[:2], np.uint32) for each in (survey, survey, fine))
    flaws = device.empty(extent, np.uint32)
    squares.update(sums=smooth(device, sums, binomial(_TONE_SPREAD)), tones=tones)
    device.launch(
        "engine/survey.describe_squares",
        totals=totals,
        angles=angles,
        clearance=source.clearance,
        grain=grain,
        room=4 << source.level,
        flaws=flaws,
        grains=grains,
        **squares,
    )
    device.launch("engine/survey.describe_detail", fine=fine, details=details, **squares, **colours)
    return Surveyed(survey, tones, flaws, grains, angles, fine, details)


class Cover:
    """Pieces on a grid of patches, whose ``matches`` they replace in place."""

    def __init__(
        self,
        device: Device,
        source: SourceLevel,
        surveyed: Surveyed,
        rotations: Rotations,
        grid: Grid,
        matches: Array,
    ) -> None:
        self._device, self._source, self._surveyed = device, source, surveyed
        self._rotations, self._grid, self._matches = rotations, grid, matches
        self.laid = device.zeros((grid.rows, grid.cols, 4), np.int32)

    def lay(self, waves: Sequence[np.ndarray], bending: Bending, search: Search) -> None:
        """Each wave is ``(n, 6)``: the kernels' ``Window`` of pieces that do not touch."""
        device, every = self._device, np.concatenate(waves).astype(np.int32)
        most, cells = max(map(len, waves)), int((every[:, 2] * every[:, 3]).max())
        straights, fibres = (device.empty((most, cells, 4), np.float32) for _ in range(2))
        windows, anchors, done = device.upload(every), device.empty((most, 4), np.float32), 0
        for slots in map(len, waves):
            wave = {
                "windows": windows[done : done + slots],
                "straights": straights[:slots],
                "anchors": anchors[:slots],
                "slots": slots,
                "cells": cells,
                "grid": self._grid,
                "target": self._rotations.target,
                "laid": self.laid,
            }
            self._lay_wave(wave, fibres[:slots], bending, search)
            done += slots

    def _lay_wave(
        self, wave: dict[str, Any], fibres: Array, bending: Bending, search: Search
    ) -> None:
        launch, source, known = self._device.launch, self._source, self._surveyed
        frames, freedom = self._rotations.frames, self._rotations.struct(self._grid.patch)
        wave.update(bending=bending)
        launch(
            "engine/bent_placing.straighten_pieces",
            frames=frames,
            freedom=freedom,
            **wave,
        )
        wave.update(
            survey=known.survey, fine=known.fine, details=known.details, matches=self._matches
        )
        room = {"source": source.layout, "clearance": source.clearance, "frames": frames}
        launch(
            "engine/bent_placing.place_bent_pieces",
            tones=known.tones,
            flaws=known.flaws,
            grains=known.grains,
            freedom=freedom,
            search=search,
            roomiest=source.roomiest,
            **room,
            **wave,
        )
        wave.update(fibres=fibres)
        nodes = wave["cells"] + 2 * WIDEST
        launch("engine/bent_seams.fit_bent_pieces", grains=known.grains, **wave)
        launch(
            "engine/bent_seams.cut_bent_pieces",
            tones=known.tones,
            angles=known.angles,
            nodes=nodes,
            notes=self._device.empty((wave["slots"], 2, nodes), np.uint8),
            **room,
            **wave,
        )
