"""The fair greedy assignment of boundary patches (kernels/layers/assignment.cu)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.methods.layers.kernels.outlines import Library, Outline, Rotated


@dataclass(frozen=True)
class Assignment:
    """The exemplar's patch that each boundary pixel of a shape was given."""

    outline: Outline
    source: Rotated
    pairings: Array  # (capacity, 2) int32: a place or -1, and its Hamming distance


@dataclass(frozen=True)
class Hints:
    """Remembers pairings from one assignment to the next, so that neighbours can continue them."""

    places: Array  # int32, of the shape's size; 0 for none
    patch_at: Array  # 1 + the library's patch at each place; 0 off the boundary

    @classmethod
    def make(cls, device: Device, extent: tuple[int, int], library: Library) -> Hints:
        places, patch_at = library.places, device.zeros((library.source.size,), np.int32)
        device.launch(
            "layers/assignment.index_patches",
            places=places,
            source=library.source,
            count=places.size,
            patch_at=patch_at,
        )
        return cls(device.zeros(extent, np.int32), patch_at)


def assign(
    device: Device,
    outline: Outline,
    library: Library,
    hints: Hints,
    *,
    rounds: int,
    tries: int,
    seed: int,
) -> Assignment:
    """Share the library's patches out equally; a shorter outline gets each at most once.

    Who is still unserved after the last round keeps the patch that it last bid for.
    """
    extent, capacity, owners = outline.extent, outline.capacity, library.owners
    copies = -(-capacity // owners)
    tables, depth = library.taps.shape
    spare, offers = device.empty((owners,), np.int32), device.zeros((owners, copies), np.uint64)
    pairings, bids = (device.empty((capacity, 2), np.int32) for _ in range(2))
    device.launch(
        "layers/assignment.deal_copies",
        starts=outline.starts,
        rows=extent[0],
        capacity=capacity,
        owners=owners,
        seed=seed,
        spare=spare,
    )
    for index in range(rounds):
        device.launch(
            "layers/assignment.bid",
            starts=outline.starts,
            points=outline.points,
            patches=outline.patches,
            hints=hints.places,
            library=library.patches,
            places=library.places,
            patch_at=hints.patch_at,
            spare=spare,
            extent=extent,
            wrap=outline.wrap,
            capacity=capacity,
            source=library.source,
            owners=owners,
            depth=depth,
            tries=tries,
            copies=copies,
            round=index,
            seed=seed,
            pairings=pairings,
            bids=bids,
            offers=offers,
            **library.tables[(seed + index) % tables],
        )
        device.launch(
            "layers/assignment.award",
            starts=outline.starts,
            points=outline.points,
            pairings=pairings,
            offers=offers,
            extent=extent,
            capacity=capacity,
            owners=owners,
            copies=copies,
            round=index,
            bids=bids,
            spare=spare,
            hints=hints.places,
        )
    return Assignment(outline, library.source, pairings)
