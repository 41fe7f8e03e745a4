"""A model's texture, drawn from the matches of its sites (kernels/mesh/bake.cu)."""

from __future__ import annotations

from gpusynth.device import Array, Device
from gpusynth.imaging.pictures import format_of, raw
from gpusynth.methods.mesh.kernels.neighbours import SiteTable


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
    are those of ``engine.kernels.render``.
    """
    image = device.zeros((*claims.extent, picture.shape[2]), picture.dtype)
    device.launch(
        "mesh/bake.bake",
        picture=raw(picture),
        claims=claims,
        triangles=faces[0],
        corners=faces[1],
        face_normals=faces[2],
        sites=table.sites,
        matches=matches,
        starts=table.starts,
        members=table.members,
        given=format_of(picture),
        faces=faces[0].shape[0],
        count=table.sites.shape[0],
        hash=table.hash,
        zoom=zoom,
        fade=fade,
        normals=normals,
        extent=claims.extent,
        image=raw(image),
    )
    return image
