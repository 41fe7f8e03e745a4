"""The structs of kernels/engine/patches.h by field name, and the arrays that go with them."""

from __future__ import annotations

from typing import NamedTuple

from gpusynth.device import Array
from gpusynth.imaging.wrap import Wrap
from gpusynth.records import record

SUBPIXEL = 8
FULL_TURN = 0x10000
MIRRORED = 0x10000


class Grid(NamedTuple):
    """The target's patches at one level."""

    rows: int
    cols: int
    patch: int
    stride: int
    level: int
    wrap: Wrap
    height: int
    width: int
    canvas_rows: int
    canvas_cols: int

    @classmethod
    def over(cls, shape: tuple[int, int], patch: int, stride: int, level: int, wrap: Wrap) -> Grid:
        """The grid for a target of a full-resolution shape."""
        size, cells = [], []
        for full, loops in zip(shape, wrap.axes, strict=True):
            if loops:  # the nearest period, since its error shows as a slip along the wrap
                size.append(max((full + (1 << level >> 1)) >> level, 1))
                cells.append(-(-size[-1] // stride))
            else:
                size.append(-(-full >> level))
                cells.append(max(-(-(size[-1] - patch) // stride), 0) + 1)
        canvas = [(n - 1) * stride + patch for n in cells]
        return cls(
            cells[0], cells[1], patch, stride, level, wrap, size[0], size[1], canvas[0], canvas[1]
        )

    @property
    def canvas(self) -> tuple[int, int]:
        return self.canvas_rows, self.canvas_cols


class Source(NamedTuple):
    """The layout of the source's feature planes at one level."""

    rows: int
    cols: int
    planes: int
    shift: int
    height: int
    width: int


class Wave(NamedTuple):
    """One family of a lattice's lines. All zeros is no constraint."""

    source_y: float = 0.0
    source_x: float = 0.0
    step_y: float = 0.0
    step_x: float = 0.0
    target_y: float = 0.0
    target_x: float = 0.0
    phase: float = 0.0


NO_LATTICE = Wave(), Wave()


@record
class SourceLevel:
    """The source at one level."""

    planes: Array  # (planes, rows, cols) uint32
    layout: Source
    level: int
    weights: Array  # (planes,) uint32, at most 256
    voted_planes: int  # the first planes are synthesised; the rest are guides
    clearance: Array | None  # (height, width) uint16; None if every pixel is usable
    roomiest: tuple[int, int]  # the pixel corner with the most clearance


@record
class Rotations:
    """How patches may be transformed. A turn is an angle in 65536ths, plus ``MIRRORED``.

    A step ``(dy, dx)`` in the target goes through the patch's frame, is mirrored in y, and is then
    rotated from x towards y by the rotation, to give the step in the source.

    Attributes
    ----------
    free : int
        The bits of a rotation that may take any value: ``0xFFFF`` for all angles, ``0xC000`` for
        quarter turns, ``0x8000`` for half turns. They are added to the source's direction.
    jitter : int
        The largest nudge of an angle in the local search.
    frames : Array or None
        ``(rows, cols, 4)`` float32 at the target's size: ``yy, yx, xy, xx``, finite and at most 16
        in size. To follow a field, make it take the field's direction to +x. One frame alone holds
        everywhere.
    direction : Array or None
        ``(height, width)`` uint32 at the source's size: an angle, plus its strength (to 255) << 16.
    direction_weight : float
        The cost of a patch lying across a full-strength direction, as a squared 7-bit difference
        at each of its pixels.
    upright : float
        Likewise, of a patch that stands on its head; less tilt costs less. It keeps the light.
    strength : float
        How strongly the source runs along the direction that is followed, up to 1 for stripes.
    unasked : bool
        The user has not asked for any turn, so a bare array is still copied, and not resampled.
    """

    free: int = 0
    jitter: int = 0
    frames: Array | None = None
    direction: Array | None = None
    direction_weight: float = 0.0
    upright: float = 0.0
    strength: float = 1.0
    unasked: bool = False

    def struct(self, patch: int) -> dict[str, int]:
        """As the kernels' ``Freedom``."""
        weight = round(self.direction_weight * patch * patch / 255)
        return {
            "free": self.free,
            "jitter": self.jitter,
            "weight": weight,
            "upright": round(self.upright * patch * patch),
        }

    @property
    def target(self) -> tuple[int, int]:
        """The extent of the frames."""
        return self.frames.extent if self.frames else (1, 1)


NO_ROTATIONS = Rotations()
