"""The first matches: image quilting of colour and signed distance together (section 3)."""

from __future__ import annotations

from dataclasses import replace

from gpusynth.device import Device
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.prepare import prepare
from gpusynth.ops.features import find_room
from gpusynth.ops.quilting import MOST_BLOCK, quilt

_BLOCK = 0.6  # of the exemplar's shorter side; smaller blocks break more curves, larger ones repeat
_TRIES = 1000  # corners for each block; more find the same few blocks again and again
_LEAST_ROOM = 0.1  # share of a masked exemplar on which a block must fit


def quilted_start(device: Device, job: Job) -> Correspondence | None:
    """A quilt, or None where the engine's own start is better.

    That is a regular pattern: the engine holds its blocks to the lattice, which it also stretches
    to close on a torus.
    """
    prepared = prepare(device, job)
    if len(prepared.structure.lattice.waves):
        return None
    side = int(_BLOCK * min(job.exemplar.extent))
    room = find_room(device, job.usable, side) if job.usable else None
    if room:
        roomy = [n for n, count in enumerate(room.counts) if count >= _LEAST_ROOM * room.counts[0]]
        side = min(side, 2 << max(*roomy, 1))
    coarseness = min(((side - 1) // MOST_BLOCK).bit_length(), len(prepared.levels) - 1)
    level = prepared.levels[coarseness]
    source = level.source
    if room:
        source = replace(source, clearance=room.clearance, roomiest=room.roomiest)
    block = min(side >> coarseness, MOST_BLOCK)
    matches = quilt(device, source, level.grid, block, _TRIES, job.seed)
    return Correspondence(device, level.grid, matches, job.exemplar.extent, None)
