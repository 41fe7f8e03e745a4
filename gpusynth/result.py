"""What the synthesis functions return."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.job import Job
from gpusynth.engine.redo import Patch, redo
from gpusynth.engine.schedule import QUALITIES
from gpusynth.engine.style import Blend, Style
from gpusynth.errors import InputError, warn
from gpusynth.files.colour import to_srgb
from gpusynth.files.folders import names_folder, output_folder
from gpusynth.files.images import encode_png
from gpusynth.files.metadata import read_metadata
from gpusynth.files.output import check_output, write_together
from gpusynth.inputs.alpha import with_plain_alpha
from gpusynth.inputs.arguments import Progress, check_choice, check_seed, stage
from gpusynth.inputs.exemplars import Draw, Exemplars
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import load_mask
from gpusynth.inputs.maps import Map, folder_output, load_map, map_output
from gpusynth.inputs.plans import Plan
from gpusynth.typing import FieldSource, ImageSource, ImageSources, OutputArray


class Result:
    """A synthesised picture, and the means to draw the exemplar's other maps in the same way.

    It converts with ``numpy.asarray`` and shows as a picture in a notebook. The functions of
    gpusynth make results; the constructor is not public.

    Examples
    --------
    >>> result = gs.texture("sample:bricks", shape=96)
    >>> result.apply(np.ones((512, 512), np.float32)).shape  # a map twice as fine
    (192, 192)
    """

    def __init__(
        self,
        exemplars: Sequence[Image],
        draw: Draw,
        maps: Mapping[str, Map] | None = None,
        *,
        pixels: Array | None = None,  # if the picture is not simply the exemplars, drawn
        blend: bool = True,
        retouched: bool = False,  # it is still the first exemplar, whose metadata it keeps
        plan: Plan | None = None,
    ) -> None:
        self._exemplars, self._plan = list(exemplars), plan
        self._draw, self._blend = draw, blend
        self._first_draw = draw  # before any part was done again
        self._metadata = read_metadata(exemplars[0].path) if retouched else None
        self._maps = dict(maps or {})
        pixels = pixels or draw([e.pixels for e in exemplars], Style.of(exemplars[0].pixels, blend))
        self._picture = exemplars[0].with_pixels(pixels)
        self._image = self._picture.export()

    @property
    def image(self) -> OutputArray:
        """The picture, in the exemplar's dtype and channels; a CuPy array if the exemplar was."""
        return self._image

    @cached_property
    def maps(self) -> dict[str, OutputArray]:
        """The maps given as ``map``, or found in a material's folder, drawn and by name."""
        return {label: self._drawn(each).export() for label, each in self._maps.items()}

    def apply(
        self, map: ImageSources, *, normals: str = "auto", blend: bool | None = None
    ) -> OutputArray:
        """Draw another map of the exemplar through the same correspondence.

        Parameters
        ----------
        map : image, or a list with one per exemplar
            Aligned with the exemplar. At twice its resolution, the result is twice the size.
        normals : {"auto", "none", "opengl", "directx"}
            Whether it is a normal map, whose vectors rotate with the patches. ``"auto"`` goes by a
            file's name.
        blend : bool, optional
            Whether to join its pieces. By default a file is treated as the picture was, and an
            array is copied, so that coordinates and indices stay what they are.

        Returns
        -------
        array
            In the map's dtype and channels.
        """
        loaded = load_map(self._exemplars, map, normals)
        loaded = replace(loaded, images=with_plain_alpha(loaded.images))
        style = loaded.style(self._blend if blend is None else bool(blend))
        if blend is None and self._blend and not loaded.images[0].path:
            style = style._replace(blend=Blend.COPY)
        return self._drawn(loaded, style).export()

    def redo(
        self,
        mask: ImageSource,
        *,
        seed: int = 0,
        quality: str = "normal",
        progress: Progress | None = None,
        **targets: ImageSource | FieldSource | Sequence[ImageSource],
    ) -> Result:
        """Synthesise a region again, at a cost that follows its size. This result stays as it is.

        Every pixel outside the mask is kept bit for bit, maps follow, and a tile still wraps.

        Parameters
        ----------
        mask : image
            Of the result's size. Its white is done again.
        seed, quality, progress
            As in `texture`.
        **targets
            New ones for the region, each for the whole picture: ``guides``, a list of target
            guides, after a guided `texture`; ``progression`` and ``direction`` after `steer`.

        Returns
        -------
        Result
            With the picture and the maps alone, whatever else this one has.

        Examples
        --------
        >>> first, spot = gs.texture("sample:moss", shape=128), np.pad(np.ones((32, 32)), 48)
        >>> np.array_equal(first.redo(spot, seed=3).image[spot == 0], first.image[spot == 0])
        True
        """
        plan, device, report = self._plan, self._picture.device, stage(progress, 0, 1)
        if not plan:
            raise InputError(
                "a facade, a model and a flow with filters or regions cannot be redone in part"
            )
        if unknown := targets.keys() - set(plan.targets):
            takes = " or ".join(plan.targets) or "no new targets"
            raise InputError(f"this result takes {takes}, not {min(unknown)}")
        job = replace(
            plan.job, seed=check_seed(seed), quality=check_choice(quality, "quality", QUALITIES)
        )
        job = plan.retarget(job, **targets) if targets and plan.retarget else job
        over = replace(self._picture, name="the result", warps=())
        selected = device.download(load_mask(device, mask, "mask", over)) != 0
        pixels, patches = device.copy(self._picture.pixels), []
        if selected.any():
            patches.append(redo(device, job, pixels, selected, plan.shown, report))
            patches[0].draw(job.exemplar, Style.of(job.exemplar, self._blend), pixels)
        else:
            warn("the mask is empty, so nothing is done again")
        report(1.0)
        plan = replace(plan, job=job, shown=(*plan.shown, *patches))
        draw = partial(_patched, self._first_draw, plan)
        result = Result(
            self._exemplars, draw, self._maps, pixels=pixels, blend=self._blend, plan=plan
        )
        result._metadata, result._first_draw = self._metadata, self._first_draw
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, and each of `maps` beside it as ``NAME_MAP.EXT``: all or none.

        Into a folder, or a path that ends in a slash, each goes under its own file's name.
        """
        sources = [*self._exemplars, *(i for each in self._maps.values() for i in each.images)]
        inputs = [source.path for source in sources]
        with output_folder(path) if names_folder(path) else write_together() as folder:
            if folder:
                firsts = [
                    ("texture", sources[0]),
                    *((k, m.images[0]) for k, m in self._maps.items()),
                ]
                names = [folder_output(folder, label, i.path, i.pixels) for label, i in firsts]
                if len({name.name.casefold() for name in names}) < len(names):
                    raise InputError(f"two maps would have the same name in {folder}: rename one")
            else:
                output = check_output(path, inputs)
                names = [output, *(self._map_output(output, label) for label in self._maps)]
            first, *others = (check_output(name, inputs) for name in names)
            self._picture.write(first, np.asarray(self), self._metadata)
            for name, each in zip(others, self._maps.values(), strict=True):
                self._drawn(each).write(name)

    def _map_output(self, output: Path, label: str) -> Path:
        return map_output(output, label, self._maps[label].images[0].path)

    def _drawn(self, map: Map, style: Style | None = None) -> Image:
        pixels = self._draw([image.pixels for image in map.images], style or map.style(self._blend))
        return map.images[0].with_pixels(pixels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        host = self._picture.to_host() if self._picture.on_gpu else self._image
        return np.array(host, dtype, copy=copy)

    def _repr_png_(self) -> bytes:
        return encode_png(to_srgb(np.asarray(self), self._picture.profile))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._picture.size} {self._picture.pixels.dtype}>"


def _patched(first: Draw, plan: Plan, pictures: list[Array], style: Style) -> Array:
    drawn, source = first(pictures, style), plan.atlas.pack(pictures)
    for each in plan.shown:
        if isinstance(each, Patch):
            each.draw(source, style, drawn)
    return drawn


def drawn(
    exemplars: Exemplars,
    job: Job,
    found: Correspondence,
    *targets: str,
    retarget: Callable[..., Job] | None = None,
) -> Result:
    """The usual end of a method. ``targets`` and ``retarget`` are as in `Plan`."""
    plan = Plan(exemplars.atlas, job, (found,), targets, retarget)
    return Result(
        exemplars.images, exemplars.drawer(found), exemplars.maps, blend=exemplars.blend, plan=plan
    )
