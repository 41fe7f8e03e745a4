"""A model's texture, drawn from the matches of its sites (kernels/bake.cu)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.pictures import format_of, raw

_FACTORS = np.array([1, 0x9E3779B2, 0x85EBCA6C])  # as in the kernel


@dataclass(frozen=True)
class SiteTable:
    """Sites, hashed so that a texel finds all of those within half a ``cell``."""

    sites: Array  # (count, 9) float32: position, normal, tangent
    starts: Array
    members: Array
    cell: float

    @classmethod
    def build(cls, device: Device, sites: np.ndarray, cell: float) -> SiteTable:
        buckets = max(1 << len(sites).bit_length(), 8)
        cells = np.floor(sites[:, :3] / cell).astype(np.int64)
        bucket = (cells * _FACTORS).sum(axis=1) & (buckets - 1)
        starts = np.cumsum(np.bincount(bucket + 1, minlength=buckets + 1), dtype=np.int32)
        members = np.argsort(bucket, kind="stable").astype(np.int32)
        ordered = device.upload(sites[members])
        return cls(ordered, device.upload(starts), device.upload(members), cell)


def bake(
    device: Device,
    picture: Array,
    claims: Array,
    faces: tuple[Array, Array, Array],
    table: SiteTable,
    matches: Array,
    *,
    fade: float,
    zoom: tuple[float, float] = (1.0, 1.0),
    normals: int = 0,
) -> Array:
    """The texture in the picture's format, and zero where no face has a claim.

    ``faces`` are their triangles in the texture, corners in space and unit normals. The options
    are those of ``ops.render``.
    """
    image = device.zeros((*claims.extent, picture.shape[2]), picture.dtype)
    device.launch(
        "bake.bake",
        raw(picture), claims, *faces, table.sites, matches, table.starts, table.members,
        format_of(picture), faces[0].shape[0], table.sites.shape[0],
        (table.cell, table.starts.size - 1), zoom, fade, normals, claims.extent,
        raw(image),
    )  # fmt: skip
    return image
