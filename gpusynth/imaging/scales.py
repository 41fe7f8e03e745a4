"""An exemplar's colours at the scales that its analysis needs."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gpusynth.device import Array, Device
from gpusynth.imaging.planes import pyramid, unit_colours

WINDOW = 48  # pixels, for the paper's exemplars of about 600x400 (3.1)
_LARGEST_SIDE = 800  # of a square of the exemplar's area, past which the window doubles
_FEWEST_WINDOWS = 3  # across a small exemplar


@dataclass(frozen=True)
class Scales:
    """A pyramid of ``unit_colours``, and the level at which a window has about 48 pixels."""

    levels: list[Array]
    base: int
    window: int  # at full resolution

    @classmethod
    def of(
        cls, device: Device, pixels: Array, usable: Array | None = None, window: int | None = None
    ) -> Scales:
        """Take a picture of any format apart."""
        window = window or default_window(pixels.extent)
        base = max((window * 3 // (2 * WINDOW)).bit_length() - 1, 0)
        return cls(pyramid(device, unit_colours(device, pixels, usable), base + 3), base, window)

    @property
    def extent(self) -> tuple[int, int]:
        return self.levels[0].extent

    def cells(self, per_window: int) -> tuple[int, int]:
        """The grid that has this many cells to a window's side, but none under a base pixel."""
        side = max(self.window / per_window, 1 << self.base)
        return max(round(self.extent[0] / side), 1), max(round(self.extent[1] / side), 1)


def default_window(extent: tuple[int, int]) -> int:
    """The paper's window, doubled as often as a large photograph needs; less for a tiny one."""
    side = math.isqrt(extent[0] * extent[1])
    return max(min(WINDOW << (side // _LARGEST_SIDE).bit_length(), side // _FEWEST_WINDOWS), 1)
