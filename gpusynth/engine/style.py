"""How the pieces of a picture are put together."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import probe_values

_PALETTE = 32  # values; pixel art and label maps have fewer, photographs far more
_DRAWN = 0.4  # share of a drawing's pixels that equal their neighbour, at least
_GLANCE = 17  # probes each way, which are enough for that
_RAMPS = 0.3  # of an anti-aliased drawing's steps lead to another: about a half
_FLAT = 0.7  # share of a label map's pixels that equal their neighbour, at least


class Blend(Enum):
    """What happens where two pieces meet."""

    EXACT = auto()  # nothing: only values of the picture appear
    COPY = auto()  # the same, but rotated pieces are resampled, and fade
    FADE = auto()  # they cross-fade over a few pixels
    TONES = auto()  # and steps in light and colour are evened out, but not edges
    HEIGHTS = auto()  # and every step is evened out


class Evening(NamedTuple):
    """How far steps in tone are evened out. Lengths are shares of the exemplar's side."""

    reach: float  # over which a step is spread; further muddies the colours
    gate: float  # of the picture's range, over four channels: a larger step is an edge, and stays
    surroundings: float  # unless places this far round differ alike, and so it is light
    cycles: int = 1  # of the solver; what one leaves is smooth, and shows only beside great steps


WIDE = Evening(1 / 16, 0.22, 1 / 16)
UNEVEN = Evening(1 / 5, 0.5, 1 / 16, 3)  # where the photograph is unevenly lit
CLOSE = Evening(1 / 100, 0.12, 0.0)  # where guides say which tone goes where


class Style(NamedTuple):
    """How to draw one picture."""

    blend: Blend = Blend.FADE
    normals: int = 0  # 1 for a DirectX normal map and -1 for an OpenGL one, whose vectors rotate

    @classmethod
    def of(cls, picture: Array, blend: bool, *, normals: int = 0, heights: bool = False) -> Style:
        """The style of a picture. One channel of more than 8 bits is taken for heights."""
        if not blend or normals:
            return cls(Blend.FADE if blend else Blend.EXACT, normals)
        deep = picture.shape[2] == 1 and picture.dtype.itemsize > 1
        return cls(Blend.HEIGHTS if heights or deep else Blend.TONES)

    @property
    def is_photograph(self) -> bool:
        """Whether the picture's values are light, and may be changed."""
        return self.blend is Blend.TONES

    def is_exact(self, device: Device, picture: Array, usable: Array | None = None) -> bool:
        """Whether the picture may gain no value: by request, or as labels or a palette."""
        return self.blend is Blend.EXACT or is_palette(device, picture, usable)


def is_drawing(device: Device, picture: Array, usable: Array | None = None) -> bool:
    """Whether much of it is quite flat, as no photograph is."""
    found = probe_values(device, picture, usable, _GLANCE)
    return found.equal > _DRAWN * (found.equal + found.gentle + found.abrupt)


def is_anti_aliased(device: Device, picture: Array, usable: Array | None = None) -> bool:
    """Whether it has many values, and mixtures along its edges, which labels lack."""
    found = probe_values(device, picture, usable)
    return found.values > _PALETTE and found.ramps > _RAMPS * found.abrupt


def is_palette(device: Device, picture: Array, usable: Array | None = None) -> bool:
    """Whether blending would show: it has few values, or flat areas with jumps between them."""
    found = probe_values(device, picture, usable)
    pairs = found.equal + found.gentle + found.abrupt
    return found.values <= _PALETTE or (
        found.equal > _FLAT * pairs and found.abrupt > 3 * found.gentle
    )
