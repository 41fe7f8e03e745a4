"""The fair greedy assignment of boundary patches (kernels/assignment.cu)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.outlines import Library, Outline, Turned


@dataclass(frozen=True)
class Assignment:
    """The exemplar's patch that each boundary pixel of a shape was given."""

    outline: Outline
    source: Turned
    pairings: Array  # (capacity, 2) int32: a place or -1, and its Hamming distance


def assign(
    device: Device,
    outline: Outline,
    library: Library,
    hints: Array,
    *,
    rounds: int,
    tries: int,
    seed: int,
) -> Assignment:
    """Share the library's patches out equally; a shorter outline gets each at most once.

    ``hints``, int32 of the shape's size and zero at first, remembers pairings from call to call.
    Who is still unserved after the last round keeps the patch that it last bid for.
    """
    extent, capacity, owners = outline.extent, outline.capacity, library.owners
    copies = -(-capacity // owners)
    tables, depth = library.taps.shape
    spare, offers = device.empty((owners,), np.int32), device.zeros((owners, copies), np.uint64)
    pairings, bids = (device.empty((capacity, 2), np.int32) for _ in range(2))
    device.launch(
        "assignment.deal_copies", outline.starts, extent[0], capacity, owners, seed, spare
    )
    for index in range(rounds):
        table = (seed + index) % tables
        device.launch(
            "assignment.bid",
            outline.starts, outline.points, outline.patches, hints,
            library.patches, library.places, library.patch_at,
            library.taps[table], library.buckets[table], library.members[table], spare,
            extent, outline.wrap, capacity, library.source, owners, depth, tries, copies, index,
            seed, pairings, bids, offers,
        )  # fmt: skip
        device.launch(
            "assignment.award",
            outline.starts, outline.points, pairings, offers, extent, capacity, owners, copies,
            index, bids, spare, hints,
        )  # fmt: skip
    return Assignment(outline, library.source, pairings)
