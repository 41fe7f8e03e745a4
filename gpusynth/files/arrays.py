"""NumPy's .npy and .npz files, without pickle and with sizes checked before allocation."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from gpusynth.errors import InputError
from gpusynth.files.inputs import PathLike, open_input, reporting_damage
from gpusynth.files.output import atomic_output
from gpusynth.limits import MAX_PIXELS

MAX_DECODED_BYTES = MAX_PIXELS * 4 * 4  # the largest picture, as float32 RGBA
MAX_ARRAYS = 65536
MAX_DEFLATE_RATIO = 1032  # a deflate stream spends at least two bits on 258 bytes

NPY_MAGIC = b"\x93NUMPY"
_ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_EPOCH = (1980, 1, 1, 0, 0, 0)
_ZIP_UNIX = 3


def check_bytes(count: int, name: str) -> None:
    """Refuse data that would take more memory than any real input does."""
    if count > MAX_DECODED_BYTES:
        raise InputError(
            f"{name} would take {count / 2**30:,.1f} GB in memory: "
            f"the limit is {MAX_DECODED_BYTES >> 30} GB"
        )


def npy_header(file: IO[bytes], size: int, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Return the shape and dtype of an .npy stream of `size` bytes, checked, and rewind it."""
    if file.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise InputError(f"{name} is not a NumPy .npy file")
    file.seek(0)
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled Python objects, which are never loaded")
    needed = math.prod(shape) * dtype.itemsize
    check_bytes(needed, name)
    if min(shape, default=0) < 0 or needed > size - file.tell():
        raise InputError(f"{name} is cut short: it does not hold an array of shape {shape}")
    file.seek(0)
    return shape, dtype


def load_npy(file: IO[bytes], size: int, name: str) -> np.ndarray:
    """Read an .npy stream of `size` bytes into a C-contiguous array in native byte order."""
    npy_header(file, size, name)
    array = npy.read_array(file, allow_pickle=False)
    return np.asarray(array, array.dtype.newbyteorder("="), order="C")


def read_npy(path: PathLike, role: str) -> np.ndarray:
    """Read an .npy file; `role` says in errors what it is for."""
    name = f"{role} {path}"
    with open_input(path, role) as file, reporting_damage(name):
        return load_npy(file, os.fstat(file.fileno()).st_size, name)


def read_npz(path: PathLike, role: str) -> dict[str, np.ndarray]:
    """Read every array of an .npz file; `role` says in errors what it is for."""
    import zipfile

    name = f"{role} {path}"
    with open_input(path, role) as file, reporting_damage(name):
        if file.read(4) not in _ZIP_MAGICS:
            raise InputError(f"{name} is not a NumPy .npz file")
        size = os.fstat(file.fileno()).st_size
        with zipfile.ZipFile(file) as archive:
            members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
            if len(members) > MAX_ARRAYS:
                raise InputError(f"{name} holds {len(members)} arrays: the limit is {MAX_ARRAYS}")
            unpacked = sum(member.file_size for member in members)
            check_bytes(unpacked, name)
            if unpacked > size * MAX_DEFLATE_RATIO:
                raise InputError(f"{name} is damaged: it is too small for the arrays it lists")
            arrays = {}
            for member in members:
                key = member.filename.removesuffix(".npy")
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{name} uses a compression that NumPy does not write")
                with archive.open(member) as stream:
                    arrays[key] = load_npy(stream, member.file_size, f"{key!r} in {name}")
            return arrays


def write_npy(path: PathLike, array: np.ndarray) -> None:
    """Write an .npy file atomically."""
    with atomic_output(path) as file:
        save_npy(file, array)


def save_npy(file: IO[bytes], array: Any) -> None:
    """Write an array to a stream, in C order so that equal arrays give equal bytes."""
    array = np.asarray(array, order="C")
    if array.dtype.hasobject:
        raise InputError("an array of Python objects cannot be saved")
    # NumPy's own writer goes round the file object, and then cannot tell that a disk is full.
    npy.write_array_header_1_0(file, npy.header_data_from_array_1_0(array))
    file.write(array.reshape(-1).view(np.uint8).data)


def write_npz(path: PathLike, arrays: Mapping[str, Any]) -> None:
    """Write a compressed .npz file atomically. The same arrays give the same bytes."""
    import zipfile

    with atomic_output(path) as file, zipfile.ZipFile(file, "w") as archive:
        for key in sorted(arrays):
            member = zipfile.ZipInfo(f"{key}.npy", _ZIP_EPOCH)
            member.compress_type = zipfile.ZIP_DEFLATED
            member.create_system = _ZIP_UNIX
            member.external_attr = 0o644 << 16
            with archive.open(member, "w", force_zip64=True) as stream:
                save_npy(stream, arrays[key])
