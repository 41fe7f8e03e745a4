"""From a cut table back to pixels."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from gpusynth.device import Device
from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable, is_table_name
from gpusynth.files.images import Picture
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list
from gpusynth.methods.facade.kernels import assembly
from gpusynth.methods.facade.result import Facade


def decode(table: CutTable, index: int, device: Device) -> np.ndarray:
    """Facade `index` of a table, in its source's dtype and channels."""
    source, layout = table.layout(index)
    return device.download(assembly.decode(device, device.upload(table.sources[source]), layout))


def is_table(source: Any) -> bool:
    """Whether a source is a cut table, or names a file of one."""
    named = isinstance(source, str | os.PathLike) and is_table_name(source)
    return named or isinstance(source, CutTable)


def reopen(device: Device, stored: Any, map: Any) -> Facade:
    """The facades of a table or of its file, with further maps of its source."""
    path = None if isinstance(stored, CutTable) else Path(stored)
    table = CutTable.load(path) if path else stored
    sources = [
        Image.from_picture(device, Picture(pixels, "the cut table's source", None, path))
        for pixels in table.sources
    ]
    if as_list(map) and len(sources) > 1:
        raise InputError(f"a map belongs to one source, but the cut table has {len(sources)}")
    facades = [table.layout(index) for index in range(len(table))]
    return Facade(sources, facades, Exemplars(device, sources[0], map).maps)
