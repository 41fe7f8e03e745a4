"""Arrays on disk agree with NumPy's own reader and writer."""

import time

import numpy as np
import pytest

from gpusynth.errors import InputError
from gpusynth.files.arrays import read_npy, read_npz, write_npy, write_npz

ARRAYS = {
    "version": np.array(1),
    "field": np.arange(24, dtype=np.float32).reshape(2, 3, 4).T,
    "names": np.array(["苔", "moss"]),
    "none": np.zeros((0, 2), np.int16),
    "flags": np.array([True, False]),
}


@pytest.mark.parametrize("key", ARRAYS)
def test_arrays_travel_both_ways(tmp_path, key):
    write_npy(tmp_path / "ours.npy", ARRAYS[key])
    write_npz(tmp_path / "ours.npz", ARRAYS)
    np.save(tmp_path / "theirs.npy", ARRAYS[key].astype(ARRAYS[key].dtype.newbyteorder(">")))
    np.savez(tmp_path / "theirs.npz", **ARRAYS)
    with np.load(tmp_path / "ours.npz") as archive:
        copies = [archive[key], np.load(tmp_path / "ours.npy")]
    copies += [read_npy(tmp_path / "theirs.npy", "a"), read_npz(tmp_path / "theirs.npz", "a")[key]]
    for copy in copies:
        np.testing.assert_array_equal(copy, ARRAYS[key], strict=True)


def test_an_archive_has_the_same_bytes_on_another_day(tmp_path, monkeypatch):
    write_npz(tmp_path / "a.npz", ARRAYS)
    monkeypatch.setattr(time, "time", lambda: 1e9)
    write_npz(tmp_path / "b.npz", dict(reversed(ARRAYS.items())))
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()


def test_pickles_are_neither_read_nor_written(tmp_path):
    objects = np.array([{}], object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", table=objects)
    for read, name in ((read_npy, "a.npy"), (read_npz, "a.npz")):
        with pytest.raises(InputError, match="pickled"):
            read(tmp_path / name, "field")
    with pytest.raises(InputError, match="objects"):
        write_npz(tmp_path / "b.npz", {"table": objects})
    assert not (tmp_path / "b.npz").exists()


def test_the_wrong_kind_of_file_is_named(tmp_path):
    write_npy(tmp_path / "a.npy", np.zeros(3))
    write_npz(tmp_path / "a.npz", ARRAYS)
    with pytest.raises(InputError, match=r"not a NumPy \.npz"):
        read_npz(tmp_path / "a.npy", "city")
    with pytest.raises(InputError, match=r"not a NumPy \.npy"):
        read_npy(tmp_path / "a.npz", "field")
