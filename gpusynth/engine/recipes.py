"""A schedule with its priors, and the recipes that several methods follow."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from gpusynth.engine import schedule
from gpusynth.engine.lattice import Lattice
from gpusynth.engine.priors.bands import WholeBands
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.landmarks import FewLandmarks
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.priors.mending import MendedSeams
from gpusynth.engine.priors.objects import WholeObjects
from gpusynth.engine.priors.prior import Prior
from gpusynth.engine.priors.seams import FirmPieces, ShortSeams
from gpusynth.engine.priors.trimming import TrimmedSeams
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.schedule import Schedule
from gpusynth.engine.style import CLOSE, WIDE, Evening

LARGEST_COPY = 0.35  # of the exemplar's area
_LITERAL_EDGE_GAIN = 0.5  # there the guides place the outlines


class Start(Enum):
    """Where the first matches come from."""

    BLOCKS = auto()  # random blocks, which the coarsest level makes sense of
    PIECES = auto()  # a layout of large pieces: engine.layout
    OFFSETS = auto()  # a hole's dominant offsets: engine.offsets


class Laying(NamedTuple):
    """A method's say in a layout, as factors on what suits photographs."""

    trials: int = 1
    repeats: float = 1.0  # the price of showing a thing again
    edges: float = 1.0  # the weight of outlines, beside colour
    size: float = 1.0  # of the pieces
    guide: float = 0.0  # what a piece pays for missing its guide by the whole range
    lattice: float = 4.0  # and for being half a cell out of step with the lattice


IN_STEP = Laying(lattice=30.0)
"""For pieces that are too small to find the lattice by their overlap."""


class Recipe(NamedTuple):
    """How the engine goes about a job. It infers none of this.

    If the exemplar, the target or the hole is too small for its start, or the job brings a start
    of its own, the recipe ``otherwise`` is followed. A job with free rotations follows the one
    ``on_copies`` of its exemplar, which are turned, if it has room for pieces.
    """

    schedule: Schedule
    priors: tuple[Prior, ...]
    start: Start = Start.BLOCKS
    otherwise: Recipe | None = None
    evening: Evening = WIDE
    laying: Laying = Laying()
    on_copies: Recipe | None = None
    resampled: bool = False  # a pattern that is stretched round a loop may be


PATCHWORK = Recipe(
    schedule.COHERENT,
    (
        Edges(),
        OnLattice(),
        WholeObjects(),
        Uniformity(largest_copy=LARGEST_COPY, detail=True),
        ShortSeams(),
    ),
)
"""Patches are only moved, and nothing but their fit decides where they meet."""

MOVED = Recipe(
    schedule.SETTLING,
    (
        OnLattice(loops_only=True),
        WholeBands(),
        FewLandmarks(),
        WholeObjects(),
        MendedSeams(),
        TrimmedSeams(),
    ),
    Start.PIECES,
    PATCHWORK,
    resampled=True,
)
"""Large pieces are only moved, and patches mend their seams."""

FILLED = Recipe(schedule.COHERENT, (Edges(), OnLattice(), ShortSeams()), Start.OFFSETS)
"""A hole is filled with pieces that are only moved."""

REFILLED = Recipe(schedule.MENDING, (ShortSeams(),), Start.OFFSETS)
"""As `FILLED`, in a texture: its rim is of the exemplar's own pieces, so it needs little search."""

ROTATED = Recipe(schedule.FREE, (Edges(), Uniformity(detail=True)))
"""Patches rotate freely, with no guide."""

TURNED = ROTATED._replace(on_copies=MOVED._replace(laying=Laying(repeats=2)))
"""Large pieces are turned. They have more to choose from, so a repeat costs more."""


_GUIDED = Recipe(schedule.FREE, (Edges(), OnLattice(), Uniformity(1.0)))
"""Guides say roughly what goes where, and patches are only moved."""


def steered(weight: float = 1.0, lattice: Lattice | None = None) -> Recipe:
    """A smooth guide places pieces of a third the size, and patches follow its finer shapes."""
    laying = IN_STEP._replace(repeats=2, size=0.3, guide=60 * min(weight, 4))
    priors = OnLattice(known=lattice), FirmPieces(), TrimmedSeams()
    return Recipe(schedule.MENDING, priors, Start.PIECES, _GUIDED, laying=laying)


def literal(uniformity: float = 1.0) -> Recipe:
    """The guides have outlines that the result must follow to the pixel, as in stylisation."""
    return Recipe(
        schedule.LITERAL, (Edges(_LITERAL_EDGE_GAIN), Uniformity(uniformity)), evening=CLOSE
    )


def labelled(*, in_step: bool = False) -> Recipe:
    """The guides only say which material goes where, so large pieces can keep each one's shapes.

    Those of one exemplar are ``in_step`` with its lattice and share its light; of several, neither.
    """
    recipe = steered(4)._replace(schedule=schedule.LITERAL, otherwise=literal(), evening=CLOSE)
    if in_step:
        return recipe._replace(evening=WIDE)
    return recipe._replace(laying=recipe.laying._replace(lattice=0.0))
