"""The cut table's file, and what it refuses."""

from pathlib import Path

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.files.arrays import write_npz
from gpusynth.files.cut_table import Assembly, CutTable, Layout

FIXTURE = Path(__file__).parent / "fixtures" / "cut-table-v1.npz"
ROWS = Assembly(4, (0, 1), (0, -1), (b"", bytes([0, 1, 1, 0])))
COLUMNS = Assembly(6, (0, 2), (0, -2), (b"", bytes([0, 1, 1, 0])))
SOURCE = np.arange(12, dtype=np.uint8).reshape(3, 4)


def small_table():
    return CutTable.pack([SOURCE], [(0, Layout(ROWS, COLUMNS))])


def test_a_version_1_file_still_decodes():
    assert gs.facade(FIXTURE).image.tolist() == [
        [0, 1, 0, 1, 2, 3],
        [0, 5, 6, 5, 6, 3],
        [4, 5, 6, 5, 6, 7],
        [8, 9, 8, 9, 10, 11],
    ]


def test_a_saved_table_gives_back_its_layouts(tmp_path):
    small_table().save(tmp_path / "t.npz")
    table = CutTable.load(tmp_path / "t.npz")
    assert table.layout(0) == (0, Layout(ROWS, COLUMNS))
    assert np.array_equal(table.sources[0], SOURCE)


def test_equal_cuts_and_runs_are_stored_once():
    table = CutTable.pack([SOURCE], [(0, Layout(ROWS, COLUMNS))] * 50)
    assert (len(table), len(table.strips), len(table.cuts)) == (50, 4, 4)


@pytest.mark.parametrize(
    ("key", "index", "value", "cause"),
    [
        ("facades", (0, 0), 1, "source is missing"),
        ("facades", (0, 1), 0, "empty"),
        ("facades", (0, 2), 7, "leaves its source"),
        ("facades", (0, 5), 3, "strips are missing"),
        ("facades", (0, 6), 2**31 - 1, "strips are missing"),
        ("strips", (0, 0), 1, "begin at 0"),
        ("strips", (3, 0), 0, "out of order"),
        ("strips", (3, 1), -3, "leaves its source"),
        ("strips", (3, 2), 1, "cut is missing"),
        ("strips", (3, 2), -1, "cut is missing"),
        ("cuts", 1, 200, "out of order"),
        ("cut_table_version", (), 2, "version 2"),
    ],
)
def test_an_inconsistent_table_is_refused(tmp_path, key, index, value, cause):
    arrays = {name: array.copy() for name, array in small_table().to_arrays().items()}
    arrays[key][index] = value
    write_npz(tmp_path / "t.npz", arrays)
    with pytest.raises(gs.InputError, match=f"t.npz.*{cause}"):
        gs.facade(tmp_path / "t.npz")


@pytest.mark.parametrize("key", sorted(small_table().to_arrays()))
@pytest.mark.parametrize("stand_in", [None, np.zeros((2, 2), np.int64), np.array("text")])
def test_a_missing_or_mistyped_array_is_refused(key, stand_in):
    arrays = {**small_table().to_arrays(), key: stand_in}
    with pytest.raises(gs.InputError, match="my file"):
        CutTable.from_arrays({k: v for k, v in arrays.items() if v is not None}, "my file")


def test_a_truncated_file_is_refused(tmp_path):
    data = FIXTURE.read_bytes()
    for length in range(0, len(data) - 22, 37):
        (tmp_path / "t.npz").write_bytes(data[:length])
        with pytest.raises(gs.InputError, match=r"t\.npz"):
            CutTable.load(tmp_path / "t.npz")


def test_whatever_is_accepted_stays_inside_its_source():
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(400):
        arrays = {name: array.copy() for name, array in small_table().to_arrays().items()}
        array = arrays[rng.choice(["facades", "strips", "cuts"])].reshape(-1)
        array[rng.integers(len(array))] = np.array(rng.integers(-3, 7)).astype(array.dtype)
        try:
            _, (rows, columns) = CutTable.from_arrays(arrays, "table").layout(0)
        except gs.InputError:
            continue
        accepted += 1
        for strips, lines, limit in ((rows, 4, 3), (columns, rows.size, 4)):
            for t, p in np.ndindex(lines, strips.size):
                each = zip(*strips[1:], strict=True)
                shift = [s for at, s, cut in each if not cut or p >= at + cut[t]][-1]
                assert 0 <= p + shift < limit
    assert accepted > 20
