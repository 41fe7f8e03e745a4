"""The hooks through which a prior acts on the loop."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusynth.device import Array
from gpusynth.engine.kernels.patches import NO_LATTICE, Wave
from gpusynth.engine.kernels.usage import Usage
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.correspondence import Correspondence
    from gpusynth.engine.kernels.layout import Prices, Trials
    from gpusynth.engine.lattice import Lattice
    from gpusynth.engine.pieces import Division, Pieces
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study


@record
class Terms:
    """What the search of one level heeds beside the patches' distance."""

    usage: Usage | None = None
    waves: tuple[Wave, Wave] = NO_LATTICE  # that random candidates keep to
    snap: int = 1  # the step of random candidates, in pixels
    margin: int = 20  # 256ths by which a random candidate must win
    seam_penalty: int = 0  # 256ths of a patch's cost, for each side on which it leaves a seam
    border_weight: int = 1  # of a patch's outermost cells in the vote


@record
class Laid:
    """Layouts that are complete, of which the one with the least faults is to be kept."""

    trials: Trials
    faults: Array | None
    pieces: Pieces
    division: Division  # of the first
    prices: Prices


class Prior:
    """Each hook does nothing by default. A job's priors are called in the order that it lists."""

    def stretched(self, lattice: Lattice) -> Prior | None:
        """Its like for a stretched copy of the exemplar, which has that lattice; None if done."""
        return self

    def survey(self, study: Study) -> None:
        """Work on the finest level, before the pyramid is built; fetch thumbnails here."""

    def analyse(self, study: Study) -> None:
        """Work on the host, while the device builds the pyramid."""

    def revise(self, study: Study, laid: Laid) -> Laid:
        """The layouts of large pieces from which the first matches are taken."""
        return laid

    def enter(self, study: Study, level: Level, matches: Array) -> Array:
        """The matches with which a level's rounds begin."""
        return matches

    def constrain(self, study: Study, level: Level, terms: Terms) -> Terms:
        """The terms of a level's search."""
        return terms

    def finish(self, study: Study, pieces: Pieces, found: Correspondence) -> Correspondence:
        """The result of a job that began with pieces, after its last level."""
        return found
