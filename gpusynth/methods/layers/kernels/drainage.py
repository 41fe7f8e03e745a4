"""Where water stands on terrain, and the cuts that let it out (kernels/layers/drainage.cu)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.wrap import Wrap

TOP = 1 << 22  # the whole number for a height of 1
_TILE = 16  # as in the kernel
_ROUNDS = 4  # between two looks at whether anything still changes
_STRAIGHT = 4  # a half cell's length against a climb of 4: it only settles ties


class _Problem(IntEnum):
    FILL, ROUTE, CARVE, SPREAD = range(4)


class Land:
    """Heights that are changed step by step. They start as a float32 picture in 0..1.

    Water leaves by the borders that do not wrap; on a torus, by the lowest cell of its top row.
    """

    def __init__(self, device: Device, unit: Array, wrap: Wrap) -> None:
        self._device, self._wrap, self._extent = device, wrap, unit.extent
        self.heights = self._fixed(unit)
        self._sink = self._find_sink()

    def _find_sink(self) -> tuple[int, int]:
        if self._wrap is not Wrap.BOTH:
            return -1, -1
        row = self._device.download(self.heights[:1])
        return 0, int(row.argmin())

    def _new(self) -> Array:
        return self._device.empty(self._extent, np.int32)

    def _launch(self, kernel: str, **arguments: object) -> None:
        self._device.launch(f"layers/drainage.{kernel}", extent=self._extent, **arguments)

    def _fixed(self, unit: Array) -> Array:
        heights = self._new()
        self._launch("fix_heights", unit=unit, top=TOP, heights=heights)
        return heights

    def _settled(
        self, problem: _Problem, values: Array, step: int = 0, ways: Array | None = None
    ) -> Array:
        tiles = tuple(-(-n // _TILE) for n in self._extent)
        spare, stirred = self._new(), None
        for done in itertools.count(1):
            changed = self._device.empty(tiles, np.uint8)
            self._launch(
                "relax_tiles",
                heights=self.heights,
                ways=ways,
                before=values,
                stirred=stirred,
                tiles=tiles,
                wrap=self._wrap,
                problem=problem,
                step=step,
                after=spare,
                changed=changed,
            )
            values, spare, stirred = spare, values, changed
            if done % _ROUNDS == 0 and not self._device.download(changed).any():
                break
        return values

    def _outlets(self, problem: _Problem) -> Array:
        values = self._new()
        self._launch(
            "mark_outlets",
            heights=self.heights,
            wrap=self._wrap,
            sink=self._sink,
            problem=problem,
            values=values,
        )
        return values

    def _mixed(self, one: Array, first: int, other: Array, second: int) -> Array:
        mixed = self._new()
        self._launch("mix_heights", one=one, other=other, first=first, second=second, mixed=mixed)
        return mixed

    def levels(self) -> Array:
        """How high water would stand on each cell: its own height unless it is in a depression."""
        return self._settled(_Problem.FILL, self._outlets(_Problem.FILL))

    @contextmanager
    def keeping(self, levels: Array, kept: np.ndarray) -> Iterator[None]:
        """Fill the depressions whose `levels` are in a sorted list, and dig them out afterwards."""
        depths, listed = self._new(), self._device.upload(np.append(kept, 2 * TOP).astype(np.int32))
        self._launch(
            "sound_lakes",
            heights=self.heights,
            levels=levels,
            kept=listed,
            count=listed.size,
            depths=depths,
        )
        self.heights = self._mixed(self.heights, 16, depths, 16)
        yield
        self.heights = self._mixed(self.heights, 16, depths, -16)

    def follow(self, before: Array, after: Array) -> None:
        """Rise and sink by as much as other heights in 0..1 did."""
        change = self._mixed(self._fixed(after), 16, self._fixed(before), -16)
        self.heights = self._mixed(self.heights, 16, change, 16)
        self._sink = self._find_sink()

    def lift(self, levels: Array, share: float) -> None:
        """Raise the floors of depressions part of the way to their `levels`."""
        self.heights = self._mixed(self.heights, 16 - round(16 * share), levels, round(16 * share))

    def breach(self, banks: float) -> None:
        """Cut through whatever the way out with the least climb must cross.

        Beside a cut the ground sinks too, by ``banks`` less for each cell. That may leave pits.
        """
        costs = self._settled(_Problem.ROUTE, self._outlets(_Problem.ROUTE), _STRAIGHT)
        ways = self._device.empty(self._extent, np.uint8)
        self._launch(
            "find_ways",
            heights=self.heights,
            costs=costs,
            wrap=self._wrap,
            step=_STRAIGHT,
            ways=ways,
        )
        carved = self._settled(_Problem.CARVE, self._device.copy(self.heights), ways=ways)
        cuts, step = self._mixed(carved, 16, self.heights, -16), max(round(banks * TOP / 2), 1)
        self.heights = self._mixed(self.heights, 16, self._settled(_Problem.SPREAD, cuts, step), 16)

    def unit(self) -> Array:
        """As they came."""
        unit = self._device.empty((*self._extent, 1), np.float32)
        self._launch("free_heights", heights=self.heights, top=TOP, unit=unit)
        return unit
