"""What `weather` returns: frames that are drawn when they are asked for."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import overload

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.files.animation import MAX_FPS, MIN_FPS
from gpusynth.files.encoding import FORMATS
from gpusynth.files.folders import names_folder, output_folder
from gpusynth.files.images import encode_png, write_animation
from gpusynth.files.inputs import as_path
from gpusynth.files.materials import holds_colour
from gpusynth.files.output import check_output, write_together
from gpusynth.inputs.arguments import check_number
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.plans import plain_plan
from gpusynth.methods.steer.timeline import Timeline
from gpusynth.result import Result

MAX_FRAMES = 10_000
_ANIMATIONS = (".gif", ".webp", ".png", ".apng")


def is_animation(path: str | os.PathLike[str]) -> bool:
    """Whether a sequence's output is one file, and not a folder of frames."""
    suffix = as_path(path, "output").suffix.lower()
    if names_folder(path):
        return False
    if suffix in FORMATS and suffix not in _ANIMATIONS:
        raise InputError(f"output {path} must be a folder or end in {' '.join(_ANIMATIONS)}")
    return suffix in _ANIMATIONS


class Weathering(Sequence[Result]):
    """The frames of `weather`, from clean to worn. Each is a `Result`, drawn on demand.

    ``numpy.asarray`` stacks them. The constructor is not public.
    """

    def __init__(
        self, exemplars: Exemplars, timeline: Timeline, frames: int, own: float | None = None
    ) -> None:
        """At the time ``own`` the surface is the exemplar itself, and that is the middle frame."""
        self._exemplars, self._timeline, self._own = exemplars, timeline, own
        self._times = timeline.end * (np.linspace(0, 1, frames) if frames > 1 else np.full(1, 0.5))
        if own is not None:
            knots = [0, frames // 2, frames - 1], [0, own, timeline.end]
            self._times = np.interp(np.arange(frames), *knots)
            self._times[frames // 2] = own

    def __len__(self) -> int:
        return len(self._times)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self[n] for n in range(len(self))[index]]
        draw = partial(self._draw, float(self._times[index]))
        return Result(
            self._exemplars.images,
            draw,
            self._exemplars.maps,
            blend=self._exemplars.blend,
            plan=replace(plain_plan(self._exemplars, self._timeline.first.grid.wrap), shown=()),
        )

    def __iter__(self) -> Iterator[Result]:
        return (self[n] for n in range(len(self)))

    def _draw(self, time: float, pictures: list[Array], style: Style) -> Array:
        picture = self._exemplars.atlas.pack(pictures)
        if time == self._own:
            return self._exemplars.device.copy(picture)
        return self._timeline.at(time).draw(picture, style)

    def save(self, path: str | os.PathLike[str], *, fps: float = 12) -> None:
        """Write all of the frames, or none.

        Parameters
        ----------
        path : path
            An 8-bit animation (``.gif``, ``.webp``, ``.png``, ``.apng``), or else a folder. That
            gets ``frame-0000.png`` and so on, or ``.tif`` for floats. Maps go beside each file.
        fps : float
            An animation's frames a second.
        """
        fps = check_number(fps, "fps", MIN_FPS, MAX_FPS)
        if not is_animation(path):
            pixels = self._exemplars.pixels
            suffix = (
                ".tif"
                if pixels.dtype.kind == "f" or pixels.shape[2] - self._exemplars.images[0].spare > 4
                else ".png"
            )
            with output_folder(path) as folder:
                for index, frame in enumerate(self):
                    frame.save(folder / f"frame-{index:04}{suffix}")
            return
        maps = self._exemplars.maps
        sources = [*self._exemplars.images, *(i for each in maps.values() for i in each.images)]
        inputs = [source.path for source in sources]
        output = check_output(path, inputs)
        with write_together():
            write_animation(output, (frame._picture.shown() for frame in self), fps=fps)
            for label in maps:
                beside = output.with_name(f"{output.stem}_{label}{output.suffix}")
                write_animation(check_output(beside, inputs), self._map_frames(label), fps=fps)

    def _map_frames(self, label: str) -> Iterator[np.ndarray]:
        each = self._exemplars.maps[label]
        images, style = each.images, each.style(self._exemplars.blend)
        for time in self._times:
            drawn = self._draw(float(time), [image.pixels for image in images], style)
            frame = images[0].with_pixels(drawn)
            yield frame.shown() if frame.path and holds_colour(frame.path) else frame.to_host()

    def __array__(self, dtype: object = None, copy: bool | None = None) -> np.ndarray:
        return np.stack([np.asarray(frame) for frame in self])

    def _repr_png_(self) -> bytes:
        shown = sorted({0, len(self) // 2, len(self) - 1})
        return encode_png(np.hstack([self[n]._picture.shown() for n in shown]))

    def __repr__(self) -> str:
        grid = self._timeline.first.grid
        return f"<Weathering of {len(self)} frames, {grid.width}x{grid.height}>"
