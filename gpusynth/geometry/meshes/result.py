"""What `gpusynth.mesh` returns."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.images import encode_png, write_picture
from gpusynth.files.inputs import as_path
from gpusynth.files.materials import map_kind
from gpusynth.files.output import atomic_output, check_output, write_together
from gpusynth.files.pixels import to_unit
from gpusynth.geometry.meshes import glb
from gpusynth.geometry.meshes.baking import Baker
from gpusynth.geometry.meshes.model import Model
from gpusynth.geometry.meshes.preview import draw_views
from gpusynth.methods.arguments import check_integer
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.maps import NORMALS
from gpusynth.methods.result import Result
from gpusynth.ops.pictures import resize

_VIEW_SIDE = 512
_LARGEST_VIEW = 4096
_IN_GLB = ("roughness", "gloss", "orm", "ao", "metal", "opacity", "emission")


def check_model_format(path: str | os.PathLike[str]) -> Path:
    """Refuse an output that is not a GLB, and return the path of its preview."""
    output = as_path(path, "output")
    if output.suffix.lower() != ".glb":
        raise InputError(f"output {output} must end in .glb")
    return output.with_name(f"{output.stem}.preview.png")


class MeshResult(Result):
    """A textured model. `image`, `maps` and `apply` give its textures, laid out by `uvs`.

    Attributes
    ----------
    vertices, normals : ndarray
        ``(V, 3)`` float64, in the model's own coordinates.
    uvs : ndarray
        ``(V, 2)`` float64 with v upwards, as in OBJ and trimesh.
    faces : ndarray
        ``(F, 3)`` indices.
    """

    def __init__(
        self,
        exemplars: Exemplars,
        baker: Baker,
        model: Model,
        up: np.ndarray,
        inputs: Sequence[Path | None],
    ) -> None:
        atlas = exemplars.atlas
        super().__init__(
            exemplars.images,
            lambda pictures, normals: baker.render(atlas.pack(pictures), normals),
            exemplars.maps,
        )
        self._model, self._up, self._inputs = model, up, inputs
        rows, self.faces = glb.indexed(model)
        self.vertices, self.normals = rows[:, :3], rows[:, 5:]
        self.uvs = rows[:, 3:5] * (1, -1) + (0, 1)

    def preview(self, *, side: int = _VIEW_SIDE) -> np.ndarray:
        """Draw the model from six sides, each ``side`` pixels square, as one uint8 RGB picture."""
        side = check_integer(side, "side", 1, _LARGEST_VIEW)
        return draw_views(self._picture.device, self._model, np.asarray(self), self._up, side)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write ``NAME.glb``, ``NAME.preview.png`` and each of `maps` beside them: all or none."""
        preview = check_model_format(path)
        sources = [*self._exemplars, *(i for each in self._maps.values() for i in each.images)]
        inputs = [*self._inputs, *(source.path for source in sources)]
        output = check_output(path, inputs)
        embedded = {}
        with write_together():
            write_picture(check_output(preview, inputs), self.preview())
            for label, each in self._maps.items():
                drawn, first = self._drawn(each), each.images[0].path
                beside = check_output(self._map_output(output.with_suffix(".png"), label), inputs)
                write_picture(beside, drawn.to_host(), profile=drawn.profile)
                kind = "normal" if each.normals else map_kind(first) if first else "other"
                if each.normals or kind in _IN_GLB:
                    fitted = resize(drawn.device, drawn.pixels, self._picture.extent)
                    embedded[kind] = to_unit(drawn.device.download(fitted)).clip(0, 1)
                if each.normals == NORMALS["directx"]:
                    embedded[kind][..., 1] = 1 - embedded[kind][..., 1]
            with atomic_output(output) as file:
                file.write(glb.encode(self._model, np.asarray(self), embedded))

    def _repr_png_(self) -> bytes:
        return encode_png(self.preview(side=_VIEW_SIDE // 2))
