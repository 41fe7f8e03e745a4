"""Puts the stages of weathering in order, so that any moment between them is a good picture.

To take each pixel from the stage that is most worn there would leave mush. A stage takes over
whole regions instead: where its guide has moved on, within seams that show least, and not where
a flake would grow back. A moment is then a correspondence like any other.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.pieces import Pieces
from gpusynth.engine.study import Study
from gpusynth.engine.style import UNEVEN, WIDE
from gpusynth.imaging.photograph import Filter, Warp
from gpusynth.imaging.pictures import paste, resize, threshold
from gpusynth.imaging.terraces import terraced
from gpusynth.methods.steer.kernels.stages import Worth, take_over, weigh_change

_LEAST = 0.36  # of the way from clean to worn: a guide that has moved less changes nothing
_SOFT_LEAST = 0.08  # or a band that waits for the next stage would show
_GRAIN = 2.5  # deviations of the clean material, within which it neither wears nor heals
_PRICES = {"wear": 0.5, "healing": 4, "length": 0.4, "unlike": 0.03}
_SOFT = UNEVEN._replace(reach=1 / 8, gate=4.0)  # every step is evened out
_ROUNDS = 40
_SAMPLES = 128  # cells a side, by which a stage is timed
_IDLE = 0.05  # of the mean loss: the time that a cell takes even if it is no more worn


class Stage(NamedTuple):
    """One step of wear."""

    matches: Array  # when it is over
    order: Array  # a plane of cells; the highest change first
    limits: np.ndarray  # of that order, falling
    times: np.ndarray  # at which they are reached, by the wear uncovered


class Timeline:
    """The stages of one surface, all on the grid of its ``first``, which follows a ``guide``.

    ``condition`` is a plane over the exemplar that falls with wear, ``clean`` a mask of the part
    that has none, and ``ends`` a guide's values there and when worn. ``soft`` wear has no
    outline.
    """

    def __init__(
        self,
        study: Study,
        first: Correspondence,
        guide: Array,
        condition: Array,
        clean: Array | None,
        ends: tuple[float, float],
        *,
        soft: bool,
    ) -> None:
        device, extent = study.device, first.source_extent
        pieces = Pieces.of(extent, extent)
        self.first = replace(first, evening=_SOFT if soft else WIDE)
        self._study, self._stages = study, list[Stage]()
        self._likeness = study.likeness(pieces, grained=False)
        fine, side = self._likeness.fine[:2], max(1 << pieces.shift - 1, 2)
        self._condition = resize(device, condition, fine)
        rows, cols = (max(n // side, 1) for n in guide.extent)
        self._guide = device.copy(resize(device, guide, (rows, cols)))  # of what each cell shows
        values = device.download(self._condition)[..., 0].astype(float)
        if clean:
            inside = device.download(resize(device, clean.reshape(*extent, 1), fine))[..., 0]
            values = values[inside == inside.max()]
        self._worth = Worth(
            least=_SOFT_LEAST if soft else _LEAST,
            clean=ends[0],
            advance=1 / max(ends[0] - ends[1], 1e-6),
            grain=round(_GRAIN * values.std(), 3),
            **_PRICES,
        )

    @property
    def end(self) -> float:
        """The time at which the stages so far are over."""
        return float(self._stages[-1].times[-1]) if self._stages else 0.0

    def add(self, found: Correspondence, guide: Array, goal: Correspondence | None = None) -> None:
        """Let a stage take over where its guide is well ahead, and it does not pass a ``goal``."""
        self._add(found, guide, goal, whole=False)

    def reach(self, goal: Correspondence, guide: Array) -> None:
        """Let a stage take over everywhere."""
        self._add(goal, guide, goal, whole=True)

    def _add(
        self, found: Correspondence, guide: Array, goal: Correspondence | None, *, whole: bool
    ) -> None:
        device, grid, after = self.first.device, self.first.grid, found.matches
        before, guide = self._matches(len(self._stages)), resize(device, guide, self._guide.extent)
        gains, prices, losses = weigh_change(
            device,
            grid,
            (before, after),
            (self._guide, guide),
            self._likeness,
            self._condition,
            self._worth,
            goal.matches if goal else None,
        )
        order = terraced(device, gains, prices, grid.wrap, _ROUNDS)
        taken = None if whole else threshold(device, order, 0, 0.0, under=False)
        paste(device, guide, self._guide, selected=taken)
        if not whole:
            after = take_over(device, grid, before, after, order, 0.0)
        limits, times = _paced(device, order, losses, whole=whole)
        self._stages.append(Stage(after, order, limits, self.end + times))

    def at(self, time: float) -> Correspondence:
        """The surface at some time."""
        done = sum(each.times[-1] <= time for each in self._stages)
        matches = self._matches(done)
        if done < len(self._stages) and time > self._stages[done].times[0]:
            after, order, limits, times = self._stages[done]
            limit = float(np.interp(time, times, limits))
            matches = take_over(self.first.device, self.first.grid, matches, after, order, limit)
        return replace(self.first, matches=matches)

    def _matches(self, done: int) -> Array:
        return self._stages[done - 1].matches if done else self.first.matches


def _paced(
    device: Device, order: Array, losses: Array, *, whole: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The limits of a stage's order, and the times at which wear that grows evenly reaches them."""
    rows, cols = (min(n, _SAMPLES) for n in order.extent)
    sampling = Warp.identity(order.extent).resized((rows, cols))
    ranks, wear = (
        device.download(sampling.apply(device, each, Filter.NEAREST)).ravel().astype(float)
        for each in (order, losses)
    )
    taken = np.argsort(-ranks, kind="stable")[: None if whole else np.count_nonzero(ranks > 0)]
    idle = np.arange(len(taken) + 1) * (_IDLE * abs(wear).mean() + 1e-9)
    times = np.maximum.accumulate(np.append(0, wear[taken]).cumsum()) + idle
    return np.append(ranks[taken], ranks.min() if whole else 0), times
