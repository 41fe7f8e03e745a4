"""The checked arguments of `facade`, and the source that they are applied to."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Device
from gpusynth.errors import InputError, warn
from gpusynth.files.cut_table import Layout
from gpusynth.imaging.pictures import bound
from gpusynth.inputs.arguments import Progress, check_integer, check_seed, check_shape, check_wrap
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import as_list, load_mask
from gpusynth.inputs.preparation import AS_IT_IS, Preparation
from gpusynth.limits import MAX_SIDE
from gpusynth.methods.facade.controls import (
    Controls,
    Region,
    checked_regions,
    control_nodes,
    with_regions,
)
from gpusynth.methods.facade.masks import masked_controls
from gpusynth.methods.facade.result import Facade
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall

MAX_VARIANTS = 64  # far more than a source has room for


@dataclass(frozen=True)
class Request:
    """Sizes and constraints."""

    shapes: Sequence[tuple[int, int]]
    regions: tuple[Region, ...]
    down: Controls
    across: Controls
    variants: int
    seed: int

    @classmethod
    def checked(
        cls,
        source_shape: tuple[int, int],
        *,
        shape: Any = None,
        place: Any = None,
        column: Any = None,
        row: Any = None,
        repeats: int | None = None,
        window: int | None = None,
        variants: int = 1,
        variety: int | None = None,
        tileable: bool = False,
        wrap: str | None = None,
        seed: int = 0,
    ) -> Request:
        """From the keywords of `facade`."""
        shape = shape.tolist() if isinstance(shape, np.ndarray) else shape
        many = isinstance(shape, list | tuple) and shape and not np.isscalar(shape[0])
        twice = 2 * source_shape[0], 2 * source_shape[1]
        shapes = [check_shape(each, twice) for each in (shape if many else [shape])]
        limits = Controls(
            repeats=_optional(repeats, "repeats", 0),
            window=_optional(window, "window", 1),
            variety=_optional(variety, "variety", 1),
        )
        axes = check_wrap(wrap, tileable)
        variants = check_integer(variants, "variants", 1, MAX_VARIANTS)
        if variety is not None and variants == 1:
            raise InputError("variety is the distance between variants: ask for two or more")
        return cls(
            shapes,
            tuple(checked_regions(() if place is None else place)),
            replace(
                limits, tileable=axes.down, pins=control_nodes(() if row is None else row, "row")
            ),
            replace(
                limits,
                tileable=axes.across,
                pins=control_nodes(() if column is None else column, "column"),
            ),
            variants,
            check_seed(seed),
        )


def _optional(value: Any, name: str, low: int) -> int | None:
    return None if value is None else check_integer(value, name, low, MAX_SIDE)


def load_source(
    device: Device, source: Any, map: Any, preparation: Preparation = AS_IT_IS
) -> Exemplars:
    """One picture or material folder, and its maps."""
    if len(as_list(source)) != 1:
        raise InputError(f"a facade has one source, not {len(as_list(source))}")
    loaded = Exemplars(device, source, map, role="source", preparation=preparation, cut_out=True)
    loaded.loaded.only("source")
    return loaded


class Resizer:
    """A source with its cuts found, which meets one request after another."""

    def __init__(self, source: Exemplars, keep: Any, once: Any = None, avoid: Any = None) -> None:
        self.image = source.images[0]
        self._masked = masked_controls(self.image, once, avoid)
        self._maps = source.maps
        self._inputs = [Path(m) for m in (keep, once, avoid) if isinstance(m, str | os.PathLike)]
        mask = None if keep is None else load_mask(source.device, keep, "keep mask", self.image)
        if mask and not bound(source.device, mask).pixels:
            warn("the keep mask is empty: its white selects what no cut may cross")
            mask = None
        self._synthesizer = Synthesizer(
            self.image.pixels, source.device, mask, cached=not self.image.on_gpu
        )

    def layouts(self, request: Request, report: Progress = lambda _: None) -> list[Layout]:
        """Each size in turn, each followed by its variants."""
        down, across = (
            replace(each, once=masked.once, avoid=masked.avoid)
            for each, masked in zip(
                with_regions(request.down, request.across, request.regions),
                self._masked,
                strict=True,
            )
        )
        walls = [Wall(*shape, request.seed, request.seed) for shape in request.shapes]
        layouts = []
        firsts = self._synthesizer.walls(walls, down, across)
        for done, (wall, first) in enumerate(zip(walls, firsts, strict=True), 1):
            variants = [first]
            while len(variants) < request.variants:
                unlike = replace(across, unlike=tuple(each.columns for each in variants))
                variants += self._synthesizer.walls([wall], down, unlike)
            layouts += variants
            report(done / len(walls))
        return layouts

    def result(self, layouts: Sequence[Layout]) -> Facade:
        """The layouts with the source and its maps."""
        return Facade([self.image], [(0, layout) for layout in layouts], self._maps, self._inputs)
