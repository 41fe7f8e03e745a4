"""The city file: every version stays readable, and nothing inconsistent gets through."""

import zlib
from pathlib import Path

import numpy as np
import pytest

from gpusynth.device import get_device
from gpusynth.errors import InputError
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.city import City, first_facades, ground_of, parts_of
from gpusynth.methods.facade.decoding import decode

FIXTURE = Path(__file__).parent / "fixtures/city-v1.npz"
FIXTURE_2 = FIXTURE.with_name("city-v2.npz")
BOTH = pytest.mark.parametrize("arrays", [FIXTURE, FIXTURE_2], indirect=True, ids=["1", "2"])


@pytest.fixture
def arrays(request):
    with np.load(getattr(request, "param", FIXTURE)) as file:
        return dict(file)


def load(arrays, folder):
    np.savez(folder / "city.npz", **arrays)
    return City.load(folder / "city.npz")


def test_version_1_is_read_whole_and_written_as_version_2(arrays, tmp_path):
    city = City.load(FIXTURE)
    found = [(b.outline.area, b.height, b.storeys) for b in parts_of(city)[0]]
    assert found == [(800, 14, 4), (200, 7.5, 2), (100, 4, 0)]
    assert len(city.table) == 12
    assert zlib.crc32(decode(city.table, 0, get_device("cpu")).tobytes()) == 1831217483
    city.save(tmp_path / "again.npz")
    with np.load(tmp_path / "again.npz") as again:
        assert [key for key in arrays if not np.array_equal(again[key], arrays[key])] == [
            "city_version"
        ]
    assert [b.height for b in parts_of(City.load(tmp_path / "again.npz"))[0]] == [14, 7.5, 4]


def test_version_2_is_read_and_written_unchanged(tmp_path):
    city = City.load(FIXTURE_2)
    buildings = parts_of(city)[0]
    assert [(b.base, b.roof) for b in buildings] == [
        (0, 2),
        (0, 0),
        (0, 0),
        (0, 1),
        (0, 1),
        (20, 1),
    ]
    assert buildings[0].rise == pytest.approx(3, abs=0.1) and buildings[0].tint
    assert buildings[1].roof_colour == pytest.approx((0.5,) * 3, abs=0.01)
    assert buildings[3].name == "Tår"
    assert [round(each.area) for each in ground_of(city).water] == [1600]
    city.save(tmp_path / "again.npz")
    with np.load(FIXTURE_2) as arrays, np.load(tmp_path / "again.npz") as again:
        assert set(again) == set(arrays)
        assert all(np.array_equal(again[key], arrays[key]) for key in arrays)


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 0.7, 0.99])
def test_a_truncated_file_is_refused(tmp_path, share):
    data = FIXTURE.read_bytes()
    (tmp_path / "short.npz").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"short\.npz"):
        City.load(tmp_path / "short.npz")


@BOTH
def test_each_array_is_needed_whole_and_in_its_own_type(arrays, tmp_path):
    for key, array in arrays.items():
        changes = [{}, {key: array.astype(np.complex64)}, {key: array[None]}]
        if array.ndim and key not in ("source_0", "strips"):
            changes.append({key: array[:-1]})
        for change in changes:
            with pytest.raises(InputError):
                load({k: v for k, v in arrays.items() if k != key} | change, tmp_path)


@pytest.mark.parametrize(
    ("key", "where", "value", "said"),
    [
        ("city_version", (), 3, "has version 3"),
        ("heights", 0, np.nan, "height is out of range"),
        ("corners", (0, 0), np.inf, "too far"),
        ("corners", 0, (99, 99), "crosses itself"),
        ("corners", np.s_[:, 0], lambda x: -x, "face inwards"),
        ("rings", 0, 5, "corners are missing"),
        ("buildings", (0, 0), 1, "rings are missing"),
        ("buildings", (0, 2), 1, "source is missing"),
        ("buildings", (2, 1), 3, "16 walls but 12 facades"),
        ("wall_starts", 0, False, "begin with a wall"),
        ("source_pitches", 0, 0, "storeys are out of range"),
        ("strips", (0, 1), 10**6, "leaves its source"),
    ],
)
def test_an_inconsistent_file_is_refused(arrays, tmp_path, key, where, value, said):
    arrays[key][where] = value(arrays[key][where]) if callable(value) else value
    with pytest.raises(InputError, match=said):
        load(arrays, tmp_path)


def test_a_cut_table_is_not_taken_for_a_city(tmp_path):
    City.load(FIXTURE).table.save(tmp_path / "table.npz")
    with pytest.raises(InputError, match="a cut table, not a city"):
        City.load(tmp_path / "table.npz")


@BOTH
def test_any_changed_number_is_refused_or_safe_to_draw(arrays, tmp_path):
    random, accepted = np.random.default_rng(0), 0
    for _ in range(120):
        key = random.choice(sorted(arrays))
        changed = arrays[key].copy()
        value = random.choice([0, 1, -1, 2, 3, 7, 40, 2**31 - 1, -(2**31)])
        changed.flat[random.integers(changed.size)] = value.astype(changed.dtype)
        try:
            city = load(arrays | {key: changed}, tmp_path)
        except InputError:
            continue
        accepted += 1
        buildings = parts_of(city)[0]
        for building, first in zip(buildings, first_facades(buildings), strict=False):
            assert (wall_mesh(building, first)[:, 11] < len(city.table)).all()
            assert np.isfinite(roof_mesh(building)).all()
    assert 10 < accepted < 110
