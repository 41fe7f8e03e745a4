"""Which points of a surface lie near each other (kernels/mesh/neighbours.cu)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device

MOST_NEIGHBOURS = 12  # these three as in the kernels
_FACTORS = (1, 0x9E3779B2, 0x85EBCA6C)
_OPEN, _KEPT = 0, 1
_ROUNDS = 12  # between two looks at the thinning; a million points are decided in about as many


@dataclass(frozen=True)
class SiteTable:
    """Sites, hashed so that a point finds all of those within half a ``cell``."""

    sites: Array  # float32 rows: position, normal, and for baking a tangent
    starts: Array
    members: Array
    cell: float

    @classmethod
    def build(cls, device: Device, sites: np.ndarray, cell: float) -> SiteTable:
        buckets = max(1 << len(sites).bit_length(), 8)
        bucket = np.floor(sites[:, :3] / cell).astype(np.int64) @ _FACTORS & (buckets - 1)
        starts = np.cumsum(np.bincount(bucket + 1, minlength=buckets + 1), dtype=np.int32)
        members = np.sort(bucket << 32 | np.arange(len(sites))).astype(np.int32)
        ordered = device.upload(sites.take(members, axis=0))
        return cls(ordered, device.upload(starts), device.upload(members), cell)

    @property
    def hash(self) -> tuple[float, int]:
        return self.cell, self.starts.size - 1


def nearest(
    device: Device, anchors: np.ndarray, points: np.ndarray | None, count: int, reach: float
) -> Array:
    """``(points, count)`` int32: the closest anchors within ``reach``, in order; -1 for none.

    Anchors are float32 rows of a position and a normal. Without points, each lists the others.
    """
    assert count <= MOST_NEIGHBOURS
    table = SiteTable.build(device, anchors, 2 * reach)
    asking = (anchors[:, :3] if points is None else points).astype(np.float32)
    found = device.empty((len(asking), count), np.int32)
    device.launch(
        "mesh/neighbours.list_nearest",
        anchors=table.sites,
        starts=table.starts,
        members=table.members,
        points=device.upload(asking),
        size=len(anchors),
        hash=table.hash,
        count=len(asking),
        wanted=count,
        own=points is None,
        found=found,
    )
    return found


def thinned(device: Device, anchors: np.ndarray, apart: float) -> np.ndarray:
    """The indices of as many anchors as stay ``apart`` from the others on their side."""
    table, size = SiteTable.build(device, anchors, 2 * apart), len(anchors)
    states, spare = device.zeros((size,), np.uint8), device.empty((size,), np.uint8)
    while True:
        for _ in range(_ROUNDS):
            device.launch(
                "mesh/neighbours.thin",
                anchors=table.sites,
                starts=table.starts,
                members=table.members,
                before=states,
                size=size,
                hash=table.hash,
                after=spare,
            )
            states, spare = spare, states
        decided = device.download(states)
        if _OPEN not in decided:
            return np.sort(device.download(table.members)[decided == _KEPT])
