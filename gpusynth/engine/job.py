"""What a method asks of the engine.

Pictures are device arrays ``(rows, cols, channels)`` as ``imaging.pictures`` takes them, and
masks are ``(rows, cols)`` uint8. Several exemplars are first packed into one by ``engine.atlas``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gpusynth.device import Array, Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel, Features
from gpusynth.engine.kernels.patches import Grid, Rotations, SourceLevel
from gpusynth.engine.kernels.turning import Copies
from gpusynth.engine.kernels.vote import vote
from gpusynth.engine.recipes import Recipe
from gpusynth.imaging.wrap import Wrap
from gpusynth.records import record


@record
class Hole:
    """Makes the target a window on the exemplar, in which only the mask is synthesised."""

    mask: Array  # at the target's size
    corner: tuple[int, int]  # of the window in the exemplar
    seen: Array | None = None  # the part of the exemplar that is known, usable or not
    own: bool = True  # it is filled from the same picture, in which what lies near comes first
    zone: tuple[int, int] = (0, 0)  # of a tile: its depth from the top and bottom, and the sides


@record
class Round:
    """The state of the loop when it votes."""

    device: Device
    features: Features  # says which byte of which plane holds each channel, and its scale
    source: SourceLevel
    grid: Grid
    matches: Array
    rotations: Rotations | None
    index: int  # from 0 at each level
    count: int  # of rounds at this level
    border_weight: int = 1


def average(state: Round) -> Array:
    """The usual vote: the canvas ``(voted planes, canvas_rows, canvas_cols)`` uint32."""
    return vote(
        state.device, state.source, state.grid, state.matches, state.rotations, state.border_weight
    )


@record
class Job:
    """One synthesis.

    Attributes
    ----------
    exemplar : Array
        Its colour is the first feature, of weight ``colour_weight``.
    shape : (int, int)
        The target's rows and columns.
    recipe : Recipe
        The schedule and the priors.
    channels : sequence of Channel
        Further features: guides, and channels that are synthesised with the colour.
    usable : Array or None
        The part of the exemplar that patches may cover.
    hole : Hole or None
        For inpainting.
    rotations : Rotations or None
        Without it patches are only moved, which is several times quicker.
    start : Correspondence or None
        An earlier result of the same sizes to go on from, in place of random blocks. A small
        ``depth`` keeps more of it.
    vote : callable
        Makes the canvas that the next search matches, from the round's matches.
    depth : int or None
        The most levels to use. By default they follow the exemplar's size.
    narrowest : int or None
        Of several exemplars, the shortest side: pieces must fit into each.
    unmasked : Array or None
        Of several exemplars with masks, what would be usable without those.
    copies : Copies or None
        If the exemplar is turned copies of one: to use a place in one counts in the others too.
    """

    exemplar: Array
    shape: tuple[int, int]
    recipe: Recipe
    channels: Sequence[Channel] = ()
    usable: Array | None = None
    wrap: Wrap = Wrap.NONE
    seed: int = 0
    quality: str = "normal"
    colour_weight: float = 1.0
    hole: Hole | None = None
    rotations: Rotations | None = None
    start: Correspondence | None = None
    vote: Callable[[Round], Array] = average
    depth: int | None = None
    narrowest: int | None = None
    unmasked: Array | None = None
    copies: Copies | None = None

    @property
    def period(self) -> tuple[int, int]:
        """The target's length along each axis that wraps, and else 0."""
        return self.shape[0] * self.wrap.down, self.shape[1] * self.wrap.across

    @property
    def seen(self) -> Array | None:
        """The part of the exemplar that is looked at, which round a hole may not all be usable."""
        return self.hole.seen if self.hole else self.usable
