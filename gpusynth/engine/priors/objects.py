"""An object that was copied in part is completed, in front of its neighbours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusynth.device import Array
from gpusynth.engine.kernels.objects import Objects, complete_objects
from gpusynth.engine.objects import find_objects
from gpusynth.engine.priors.prior import Prior
from gpusynth.records import record

if TYPE_CHECKING:
    from gpusynth.engine.prepare import Level
    from gpusynth.engine.study import Study


@record
class WholeObjects(Prior):
    """Acts where the exemplar is made of objects of varied colours."""

    def survey(self, study: Study) -> None:
        study.thumbnail()

    def enter(self, study: Study, level: Level, matches: Array) -> Array:
        seen = study.thumbnail()

        def find() -> Objects | None:
            if not (found := find_objects(seen.pixels)):
                return None
            labels, boxes = map(study.device.upload, found)
            return Objects(labels, boxes, seen.step)

        if level.coarsest and not study.lattice.crisp:  # while the device lays the last pieces
            study.objects = study.remember("objects", find)
        objects = study.objects
        # On the two levels whose pixels are about as fine as the objects' outlines are known.
        if objects and objects.step // 4 < 1 << level.grid.level <= objects.step:
            return complete_objects(study.device, level.source, level.grid, matches, objects)
        return matches
