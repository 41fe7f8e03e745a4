"""An array in a device's memory."""

from __future__ import annotations

import ctypes
import math
import operator
from typing import Any

import numpy as np

_address_of, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer


class Array:
    """A C-contiguous block of device memory with a shape and a dtype.

    It has no arithmetic and no element access on any device, so code that runs on the CPU cannot
    come to rely on something that a GPU lacks. Kernels compute; ``Device.download`` reads.
    """

    __slots__ = ("dtype", "memory", "native", "pointer", "shape")

    def __init__(self, native: Any, memory: str) -> None:
        self.native = native  # the back end's own array, which keeps the memory alive
        self.memory = memory  # "cpu" or "cuda:N"
        self.shape: tuple[int, ...] = native.shape
        self.dtype: np.dtype[Any] = native.dtype
        if memory == "cpu":
            try:  # several times quicker than NumPy's way, but only if contiguous and writable
                self.pointer: int = _address_of(_first_byte(native))
                return
            except (TypeError, ValueError, BufferError):
                pass
        if not native.flags.c_contiguous:
            raise TypeError("a device array must be C-contiguous")
        self.pointer = native.ctypes.data if memory == "cpu" else native.data.ptr

    @property
    def extent(self) -> tuple[int, int]:
        """The first two dimensions: a picture's rows and columns."""
        return self.shape[0], self.shape[1]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def reshape(self, *shape: int) -> Array:
        """The same memory under another shape."""
        return Array(self.native.reshape(shape), self.memory)

    def view(self, dtype: Any) -> Array:
        """The same memory under another dtype; the last dimension scales to fit."""
        return Array(self.native.view(dtype), self.memory)

    def __getitem__(self, index: int | slice) -> Array:
        """A view along the first dimension."""
        if not isinstance(index, slice):
            index = operator.index(index)  # a list or an array would give a copy
            if len(self.shape) < 2:
                raise TypeError("download a device array to read its elements")
        return Array(self.native[index], self.memory)

    def __array__(self, *args: object, **kwargs: object) -> np.ndarray:
        raise TypeError("download a device array to use it with NumPy")

    def __reduce__(self) -> tuple[Any, ...]:
        from gpusynth.device.select import get_device

        return _restored, (get_device(self.memory).download(self), self.memory)

    def __repr__(self) -> str:
        return f"Array({self.shape}, {self.dtype}, {self.memory})"


def _restored(host: np.ndarray, memory: str) -> Array:
    from gpusynth.device.select import get_device

    return get_device(memory).upload(host)
