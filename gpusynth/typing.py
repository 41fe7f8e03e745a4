"""Names for what the public functions take. ``docs/api.md`` says what each may be.

It imports only the standard library, so any module may use it.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias


class _HostArray(Protocol):
    def __array__(self) -> object: ...


class _GpuArray(Protocol):
    def __dlpack_device__(self) -> tuple[int, int]: ...


class _PillowImage(Protocol):
    @property
    def __array_interface__(self) -> object: ...


class _Trimesh(Protocol):
    @property
    def bounds(self) -> object: ...


class _DaskClient(Protocol):
    def scheduler_info(self) -> object: ...


PathLike: TypeAlias = str | os.PathLike[str]
ArraySource: TypeAlias = _HostArray | _GpuArray
ImageSource: TypeAlias = PathLike | _PillowImage | ArraySource
# One image or material folder, or one for each exemplar.
ImageSources: TypeAlias = ImageSource | Sequence[ImageSource]
# Maps, masks or layers of the exemplar, each of which may be one for each exemplar.
MapSources: TypeAlias = ImageSource | Sequence[ImageSources]
# What a JSON or TOML file holds, or that file.
Document: TypeAlias = PathLike | Mapping[str, object]
FieldSource: TypeAlias = ImageSource | float | Mapping[str, object] | Sequence[object]
FieldSources: TypeAlias = FieldSource | Sequence[FieldSource]
MeshSource: TypeAlias = PathLike | _Trimesh | Sequence[_HostArray | Sequence[Sequence[float]]]
# One number, some numbers or pairs of them, or a list with one of those for each exemplar.
Numbers: TypeAlias = "float | _HostArray | Sequence[Numbers]"
Axes: TypeAlias = Literal["x", "y", "both"]
Color: TypeAlias = str | Sequence[float]
Scheduler: TypeAlias = str | _DaskClient

# A NumPy array, or a CuPy array where the input lay on a GPU. Their union would make every caller
# tell the two apart, so a type checker is told nothing.
OutputArray: TypeAlias = Any
