"""Cut tables on the GPU, for ``shaders/cut_table.glsl``. No facade is ever decoded there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpusynth.errors import Error
from gpusynth.files.cut_table import CutTable
from gpusynth.files.pixels import preview, to_unit
from gpusynth.viewer.context import GL, renderer_name
from gpusynth.viewer.objects import Program, Quad, Texture

SOURCE_UNIT = 0
_BUFFER_UNITS = {"cutFacades": 1, "cutStrips": 2, "cutOffsets": 3}


def filter_defines() -> list[str]:
    """What the decoder needs defined on this driver: see CUT_TAPS in the shader."""
    return ["CUT_TAPS 16"] if "llvmpipe" in renderer_name() else []


def upload_source(pixels: np.ndarray, *, repeat: bool = False) -> Texture:
    """A source of any dtype as a texture; floats past white are scaled in, to be seen."""
    if pixels.dtype == np.uint16:
        shown = to_unit(np.atleast_3d(pixels))[..., : 3 if pixels[0, 0].size > 4 else 4]
    else:
        shown = preview(pixels)
    return Texture(shown, anisotropic=not filter_defines(), repeat=repeat)


class TableBuffers:
    """A table's three arrays as buffer textures. Its sources are uploaded apart, to be shared."""

    def __init__(self, table: CutTable) -> None:
        self.nbytes = table.nbytes
        most = int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_BUFFER_SIZE))
        if max(table.facades.size, len(table.strips), len(table.cuts)) > most:
            raise Error(f"the cut table is past this driver's {most:,} entries: use fewer facades")
        self._buffers, self._textures = GL.glGenBuffers(3), GL.glGenTextures(3)
        cuts = table.cuts if len(table.cuts) else np.zeros(1, np.uint8)
        arrays = ((table.facades, GL.GL_R32I), (table.strips, GL.GL_RGB32I), (cuts, GL.GL_R8UI))
        for buffer, texture, (array, stored) in zip(
            self._buffers, self._textures, arrays, strict=True
        ):
            GL.glBindBuffer(GL.GL_TEXTURE_BUFFER, buffer)
            GL.glBufferData(GL.GL_TEXTURE_BUFFER, array.nbytes, array.copy(), GL.GL_STATIC_DRAW)
            GL.glBindTexture(GL.GL_TEXTURE_BUFFER, texture)
            GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, stored, buffer)

    def bind(self, program: Program) -> None:
        """Make the program current, reading this table and the source on `SOURCE_UNIT`."""
        for unit, texture in zip(_BUFFER_UNITS.values(), self._textures, strict=True):
            GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
            GL.glBindTexture(GL.GL_TEXTURE_BUFFER, texture)
        program.use(source=SOURCE_UNIT, **_BUFFER_UNITS)

    def delete(self) -> None:
        GL.glDeleteTextures(3, self._textures)
        GL.glDeleteBuffers(3, self._buffers)


class FacadeQuad:
    """Draws one facade, unlit."""

    def __init__(self, defines: Sequence[str] = ()) -> None:
        self._quad = Quad("facade", [*filter_defines(), *defines])

    def draw(
        self,
        buffers: TableBuffers,
        source: Texture,
        placement: np.ndarray,
        *,
        index: int = 0,
        show_cuts: bool = False,
    ) -> None:
        """Draw facade ``index``, whose source is given, where ``placement`` puts the quad."""
        buffers.bind(self._quad.program)
        source.bind(SOURCE_UNIT)
        self._quad.draw(placement, facadeIndex=index, showCuts=show_cuts)
