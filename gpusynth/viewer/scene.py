"""A city on the GPU, and the passes that draw it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusynth.files.cut_table import CutTable
from gpusynth.methods.city import scenery
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.buildings import Building, first_facades
from gpusynth.methods.city.city import City, ground_of, parts_of
from gpusynth.methods.city.outlook import Outlook
from gpusynth.methods.city.shapes import joined
from gpusynth.viewer.camera import Camera
from gpusynth.viewer.context import GL
from gpusynth.viewer.decoder import SOURCE_UNIT, TableBuffers, filter_defines, upload_source
from gpusynth.viewer.objects import Canvas, Mesh, Program, Quad, rectangle
from gpusynth.viewer.shadows import Shadows

SUN = (215.0, 38.0)  # degrees: clockwise from north, and above the horizon
_MARGIN = 60.0  # metres round the buildings that their shadows and the trees may take
_HAZE = 3200.0  # metres of air that hide two thirds


def decoded_bytes(table: CutTable) -> int:
    """What a table's facades would take as RGBA textures, not counting mipmaps."""
    return int(4 * table.facades[:, 1:3].astype(np.int64).prod(1).sum())


class _Batch:
    """Some buildings, with the table of their facades if they have walls."""

    def __init__(self, buildings: Sequence[Building], table: CutTable | None) -> None:
        self.buffers = TableBuffers(table) if table else None
        self.decoded_bytes = decoded_bytes(table) if table else 0
        sources = np.array([each.source for each in buildings])
        order = np.argsort(sources, kind="stable")  # one draw call for each source
        firsts = first_facades(buildings)
        walls = [wall_mesh(buildings[index], firsts[index]) for index in order]
        roofs = [roof_mesh(buildings[index]) for index in order]
        self._rank = np.argsort(order)
        self._wall_ends = np.cumsum([0, *map(len, walls)]).tolist()
        self._roof_ends = np.cumsum([0, *map(len, roofs)]).tolist()
        used, ranks = np.unique(sources[order], return_index=True)
        ends = [self._wall_ends[rank] for rank in (*ranks, len(order))]
        self.calls = list(zip(used.tolist(), ends[:-1], ends[1:], strict=True))
        self.walls, self.roofs = Mesh(joined(walls)), Mesh(joined(roofs))

    def erase(self, index: int) -> None:
        rank = self._rank[index]
        self.walls.erase(*self._wall_ends[rank : rank + 2])
        self.roofs.erase(*self._roof_ends[rank : rank + 2])

    def delete(self) -> None:
        for part in (self.walls, self.roofs, self.buffers):
            if part:
                part.delete()


class Scene:
    """Draws a city. With ``plain``, walls tile their source as an ordinary texture instead."""

    def __init__(self, city: City, *, plain: bool = False) -> None:
        self.buildings = list(parts_of(city)[0])
        self.sun = SUN
        self.show_cuts = False
        self.selected: int | None = None
        ground = ground_of(city)
        self._outlook = Outlook.of(self.buildings, ground)

        self._sources = [upload_source(pixels, repeat=plain) for pixels in city.table.sources]
        self._city = _Batch(self.buildings, city.table)
        self._apart: dict[int, _Batch] = {}  # picked or changed buildings
        self._ground = Mesh(scenery.ground_mesh(ground, self._outlook.horizon))
        self._props = [Mesh(*scenery.trees(ground.trees)), Mesh(*scenery.cars(ground.cars))]
        self._shadows = Shadows()
        self._wall = Program("wall", "wall", filter_defines() + ["PLAIN"] * plain)
        self._solid, self._depth = Program("solid", "solid"), Program("solid", "depth")
        self._sky = Quad("sky")

    def camera(self, view: str) -> Camera:
        """A good place to look from: ``aerial``, ``street`` or ``top``."""
        camera = Camera.looking(*self._outlook.view(view))
        if view == "street":
            camera.field = math.radians(60)
        return camera

    def replace(self, index: int, building: Building, table: CutTable | None) -> None:
        """Draw another building, with its own facades, in place of one."""
        if index in self._apart:
            self._apart[index].delete()
        else:
            self._city.erase(index)
        self._apart[index] = _Batch([building], table)
        if building is not self.buildings[index]:
            self.buildings[index] = building
            self._outlook.skyline = max(self._outlook.skyline, building.height)
            reach = np.hypot(*(building.edges()[:, 0] - self._outlook.centre).T).max()
            self._outlook.extent = max(self._outlook.extent, reach)
            self._shadows.forget()

    def memory(self) -> dict[str, int]:
        """Bytes on the GPU, by use."""
        batches = [self._city, *self._apart.values()]
        meshes = [self._ground, *self._props, *(m for b in batches for m in (b.walls, b.roofs))]
        return {
            "cut tables": sum(batch.buffers.nbytes for batch in batches if batch.buffers),
            "sources": sum(source.nbytes for source in self._sources),
            "meshes": sum(mesh.nbytes for mesh in meshes),
            "shadows": self._shadows.nbytes,
        }

    def draw(self, canvas: Canvas, camera: Camera, *, walls_only: bool = False) -> None:
        """Draw one frame."""
        azimuth, elevation = np.radians(self.sun)
        level = math.cos(elevation)
        sun = np.array([level * math.sin(azimuth), level * math.cos(azimuth), math.sin(elevation)])
        GL.glEnable(GL.GL_DEPTH_TEST)
        GL.glEnable(GL.GL_CULL_FACE)
        GL.glDepthFunc(GL.GL_LEQUAL)
        radius = self._outlook.extent + self._outlook.skyline + _MARGIN
        matrix = camera.matrix(canvas.size, self._outlook.skyline + 10)
        uniforms = {
            **self._shadows.update(sun, camera, self._outlook.centre, radius, self._draw_casters),
            "viewProjection": matrix,
            "eye": camera.eye,
            "sun": sun,
            "hazeDistance": _HAZE + 4 * float(camera.eye[2]),
        }
        canvas.bind()
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        self._draw_depth(matrix, [batch.walls for _, batch in self._batches()])
        if not walls_only:
            self._draw_solids(uniforms)
        self._draw_walls(uniforms)
        if not walls_only:
            self._draw_background(uniforms, camera.rays(canvas.size))
        GL.glDisable(GL.GL_CULL_FACE)
        GL.glDisable(GL.GL_DEPTH_TEST)

    def _batches(self) -> list[tuple[bool, _Batch]]:
        """Each batch, and whether it is the selected building's."""
        apart = [(index == self.selected, batch) for index, batch in self._apart.items()]
        return [(False, self._city), *apart]

    def _draw_depth(self, matrix: np.ndarray, meshes: list[Mesh]) -> None:
        self._depth.use(viewProjection=matrix)
        GL.glColorMask(False, False, False, False)
        for mesh in meshes:
            mesh.draw()
        GL.glColorMask(True, True, True, True)

    def _draw_casters(self, matrix: np.ndarray) -> None:
        meshes = [mesh for _, batch in self._batches() for mesh in (batch.walls, batch.roofs)]
        self._draw_depth(matrix, meshes + self._props)

    def _draw_solids(self, uniforms: dict[str, Any]) -> None:
        self._solid.use(**uniforms)
        for selected, batch in self._batches():
            self._solid.use(selected=selected)
            batch.roofs.draw()
        self._solid.use(selected=False)
        for mesh in self._props:
            mesh.draw()

    def _draw_walls(self, uniforms: dict[str, Any]) -> None:
        self._wall.use(**uniforms, showCuts=self.show_cuts)
        for selected, batch in self._batches():
            if batch.buffers:
                batch.buffers.bind(self._wall)
                self._wall.use(selected=selected)
                for source, start, stop in batch.calls:
                    self._sources[source].bind(SOURCE_UNIT)
                    batch.walls.draw(start, stop)

    def _draw_background(self, uniforms: dict[str, Any], rays: np.ndarray) -> None:
        """Sky, then the ground's layers. They write no depth, so none fights with another."""
        GL.glDepthMask(False)
        farthest = rectangle(0, 0, 1, 1, (1, 1))
        farthest[2, 3] = 1
        GL.glFrontFace(GL.GL_CW)
        self._sky.draw(farthest, **uniforms, rays=rays)
        GL.glFrontFace(GL.GL_CCW)
        self._solid.use()
        self._ground.draw()
        GL.glDepthMask(True)
