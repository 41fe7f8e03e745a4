"""What a result keeps of its making, so that a part of it can be made again."""

from __future__ import annotations

from collections.abc import Callable

from gpusynth.device import Array
from gpusynth.engine import recipes
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.redo import Shown
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.records import record


@record
class Plan:
    """A job whose guides and rotations any part of the result should follow."""

    atlas: Atlas
    job: Job
    shown: tuple[Shown, ...] = ()  # what is known of where its pixels come from
    targets: tuple[str, ...] = ()  # the keywords that `retarget` takes after the job
    retarget: Callable[..., Job] | None = None


def plain_plan(
    exemplars: Exemplars,
    wrap: Wrap,
    usable: Array | None = None,
    found: Correspondence | None = None,
) -> Plan:
    """A part is filled from its rim alone. With no ``found``, the exemplar shows in place."""
    job = Job(exemplars.pixels, (1, 1), recipes.REFILLED, (), usable or exemplars.usable, wrap)
    return Plan(exemplars.atlas, job, (found,))
