"""What `facade` returns."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.style import Style
from gpusynth.files.cut_table import CutTable, Layout, is_table_name
from gpusynth.files.output import check_output, write_together
from gpusynth.inputs.image import Image
from gpusynth.inputs.maps import Map
from gpusynth.methods.facade.kernels import assembly
from gpusynth.result import Result


def numbered(output: Path, count: int) -> list[Path]:
    """Where the pictures of `count` facades go: to `output`, or to ``NAME-0.EXT`` and so on."""
    if count == 1:
        return [output]
    return [output.with_stem(f"{output.stem}-{i:0{len(str(count - 1))}}") for i in range(count)]


def _decode(source: Image, layout: Layout, pictures: list[Array], _: Style) -> Array:
    return assembly.decode(source.device, pictures[0], layout, source.extent)


class Facade(Result):
    """One or more facades: a `Result` that also has a cut table.

    It is a sequence of single facades, each decoded when it is taken. `image`, `maps` and `apply`
    are those of the first.
    """

    def __init__(
        self,
        sources: Sequence[Image],
        facades: Sequence[tuple[int, Layout]],
        maps: Mapping[str, Map] | None = None,
        masks: Sequence[Path] = (),  # more inputs that no output may replace
    ) -> None:
        self._sources, self._facades, self._masks = sources, facades, masks
        source, layout = sources[facades[0][0]], facades[0][1]
        super().__init__(
            [source],
            partial(_decode, source, layout),
            maps,
        )

    @cached_property
    def table(self) -> CutTable:
        """Every facade as strips and cuts, with the source: what a shader draws from."""
        return CutTable.pack([source.shown().copy() for source in self._sources], self._facades)

    def __len__(self) -> int:
        return len(self._facades)

    def __getitem__(self, index: int) -> Facade:
        source, layout = self._facades[operator.index(index)]
        return Facade([self._sources[source]], [(0, layout)], self._maps, self._masks)

    def __iter__(self) -> Iterator[Facade]:
        return (self[index] for index in range(len(self)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the cut table to an ``.npz`` file, or else pictures: all or none.

        Several pictures are named ``NAME-0.EXT`` and so on. Each of `maps` is written as a picture
        beside its facade.
        """
        images = [*self._sources, *(each.images[0] for each in self._maps.values())]
        inputs = [*self._masks, *(image.path for image in images)]
        output = check_output(path, inputs)
        with write_together():
            if is_table_name(output):
                self.table.save(output)
                if not self._maps:
                    return
            facades = [self] if len(self) == 1 else self
            for facade, name in zip(facades, numbered(output, len(self)), strict=True):
                if not is_table_name(output):
                    facade._picture.write(check_output(name, inputs), np.asarray(facade))
                for label, each in self._maps.items():
                    drawn = facade._drawn(each)
                    beside = check_output(self._map_output(name, label), inputs)
                    drawn.write(beside)
