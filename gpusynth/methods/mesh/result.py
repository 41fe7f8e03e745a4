"""What `gpusynth.mesh` returns."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.files.images import encode_png, write_picture
from gpusynth.files.inputs import as_path
from gpusynth.files.materials import map_kind
from gpusynth.files.output import atomic_output, check_output, write_together
from gpusynth.files.pixels import to_unit
from gpusynth.imaging.pictures import resize
from gpusynth.inputs.arguments import check_integer
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.maps import NORMALS
from gpusynth.methods.mesh import glb
from gpusynth.methods.mesh.baking import Baker
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.panels import Panels
from gpusynth.methods.mesh.preview import draw_views
from gpusynth.methods.mesh.scenes import Selection
from gpusynth.result import Result

_VIEW_SIDE = 512
_LARGEST_VIEW = 4096
_IN_GLB = ("roughness", "gloss", "orm", "ao", "metal", "opacity", "emission")


def check_model_format(path: str | os.PathLike[str]) -> Path:
    """Refuse an output that is not a GLB, and return the path of its preview."""
    output = as_path(path, "output")
    if output.suffix.lower() != ".glb":
        raise InputError(f"output {output} must end in .glb")
    return output.with_name(f"{output.stem}.preview.png")


def _bake(atlas: Atlas, baker: Baker | Panels, pictures: list[Array], style: Style) -> Array:
    return baker.render(pictures[0] if isinstance(baker, Panels) else atlas.pack(pictures), style)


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
        baker: Baker | Panels,
        model: Model,
        up: np.ndarray,
        inputs: Sequence[Path | None],
        selection: Selection | None = None,
    ) -> None:
        super().__init__(
            exemplars.images,
            partial(_bake, exemplars.atlas, baker),
            exemplars.maps,
            blend=exemplars.blend,
        )
        self._model, self._up, self._inputs = model, up, inputs
        self._encode = selection.encode if selection else glb.encode
        rows, self.faces = glb.indexed(model)
        self.vertices, self.normals = rows[:, :3], rows[:, 5:]
        self.uvs = rows[:, 3:5] * (1, -1) + (0, 1)

    def preview(self, *, side: int = _VIEW_SIDE) -> np.ndarray:
        """Draw the model from six sides, each ``side`` pixels square, as one uint8 RGB picture."""
        side = check_integer(side, "side", 1, _LARGEST_VIEW)
        return draw_views(self._picture.device, self._model, self._picture.shown(), self._up, side)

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
                drawn.write(beside)
                kind = "normal" if each.normals else map_kind(first) if first else "other"
                if each.normals or kind in _IN_GLB:
                    fitted = drawn.with_pixels(
                        resize(drawn.device, drawn.pixels, self._picture.extent)
                    )
                    pixels = fitted.shown() if kind == "emission" else fitted.to_host()
                    embedded[kind] = to_unit(np.atleast_3d(pixels)).clip(0, 1)
                if each.normals == NORMALS["directx"]:
                    embedded[kind][..., 1] = 1 - embedded[kind][..., 1]
            with atomic_output(output) as file:
                file.write(self._encode(self._model, self._picture.shown(), embedded))

    def _repr_png_(self) -> bytes:
        return encode_png(self.preview(side=_VIEW_SIDE // 2))
