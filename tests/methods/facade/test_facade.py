"""Sizes, formats, bulk synthesis, tables and the cache."""

import os

import numpy as np
import pytest

import gpusynth as gs
from bench.facade_windows import OPENINGS, opening_mask, whole
from gpusynth.device import get_device, profiled
from gpusynth.files.images import read_picture
from gpusynth.methods.facade import parallels
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall


def test_every_size_is_hit_exactly(house, device):
    shapes = [(96, n) for n in range(1, 400)] + [(n, 40) for n in (1, 2, 3, 7, 95, 97, 500)]
    result = gs.facade(house, shape=shapes, device=device)
    assert result.table.facades[:, 1:3].tolist() == [list(shape) for shape in shapes]
    assert [result[i].image.shape[:2] for i in (0, -1)] == [(96, 1), (500, 40)]


def test_the_sources_own_size_gives_the_source_and_the_default_doubles(house, device):
    assert np.array_equal(gs.facade(house, shape=house.shape[:2], device=device).image, house)
    assert np.asarray(gs.facade(house, device=device)).shape == (192, 260, 3)


@pytest.mark.parametrize("scale", [0.7, 1.3, 2, 4])
def test_windows_stay_whole_and_in_rows(house, device, scale):
    result = gs.facade(house, shape=(round(96 * scale), round(130 * scale)), device=device)
    dark = result.image[..., 1] < 90
    intact = whole(house[..., 1] < 90, dark)
    assert intact.all()
    assert len(intact) >= 0.7 * 15 * scale**2
    upper = dark[:-32]  # above the doors, a row has all its windows or none
    assert len({row.tobytes() for row in upper}) == 2


@pytest.mark.parametrize("name", OPENINGS)
def test_photographed_windows_stay_whole(shared, name):
    path = shared / "exemplars" / "facades" / name
    mask = opening_mask(name, read_picture(path, "source").pixels.shape)
    shapes = [tuple(round(n * scale) for n in mask.shape) for scale in (0.7, 2, 4)]
    for result in gs.facade(path, shape=shapes):
        assert whole(mask, result.apply(mask)).all()


@pytest.mark.parametrize(
    "convert",
    [
        lambda p: p.astype(np.uint16) * 257,
        lambda p: (p / 3).astype(np.float32),
        lambda p: (p / 255).astype(np.float16)[..., :1],
        lambda p: p[..., 1] > 90,
        lambda p: np.dstack([p, p[..., 1]]),
        lambda p: np.dstack([p, p]).astype(np.float64),
    ],
)
def test_any_format_is_copied_unchanged(house, origins, device, convert):
    source = convert(house)
    result = gs.facade(source, shape=(120, 170), device=device)
    assert result.image.dtype == source.dtype
    assert np.array_equal(result.image, source[tuple(origins(result))])


def test_shapes_in_alpha_alone_stay_whole(house, device):
    holes = house[..., 1] < 90
    source = np.dstack([np.full_like(house, 128), np.where(holes, 0, 255).astype(np.uint8)])
    assert whole(holes, gs.facade(source, shape=(125, 170), device=device).image[..., 3] == 0).all()


def test_bulk_gives_each_size_its_own_result_in_one_sweep(house, device):
    shapes = [(150, 60), (150, 200), (230, 333), (310, 200)]
    with profiled() as profile:
        together = gs.facade(house, shape=shapes, seed=3, device=device)
    assert profile.launches["facade/assembly.sweep"] == 2  # down, and across
    for shape, result in zip(shapes, together, strict=True):
        assert np.array_equal(result, gs.facade(house, shape=shape, seed=3, device=device))


def test_walls_share_their_storeys_and_differ_by_seed(house, device):
    layouts = Synthesizer(house, device).walls([Wall(200, 400, seed) for seed in range(12)])
    assert len({layout.rows for layout in layouts}) == 1
    assert len({layout.columns for layout in layouts}) >= 6


def test_threads_do_not_change_the_bytes(house):
    one, three = (
        Synthesizer(house, get_device("cpu", n), cached=False).walls([Wall(150, 300, 4, 4)])
        for n in (1, 3)
    )
    assert one == three


def test_cuts_are_found_once_for_each_source_and_mask(house, device, monkeypatch, tmp_path):
    monkeypatch.setattr(parallels.cache, "cache_folder", lambda: tmp_path)
    searches, find = [], parallels.find_pairs
    monkeypatch.setattr(parallels, "find_pairs", lambda *a: searches.append(1) or find(*a))
    first = gs.facade(house, device=device)
    assert np.array_equal(first, gs.facade(house, device=device))
    assert len(searches) == 2
    gs.facade(house, keep=house[..., 1] < 90, device=device)
    assert len(searches) == 4
    for entry in (tmp_path / "cuts").glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:-12] + b"\xff" * 12)
    assert np.array_equal(first, gs.facade(house, device=device))
    assert len(searches) == 6


def test_the_cache_drops_the_cuts_that_were_used_longest_ago(house, device, monkeypatch, tmp_path):
    monkeypatch.setattr(parallels.cache, "cache_folder", lambda: tmp_path)
    searches, find = [], parallels.find_pairs
    monkeypatch.setattr(parallels, "find_pairs", lambda *a: searches.append(1) or find(*a))

    def is_cached(shade):
        for entry in tmp_path.glob("cuts/*/*"):  # file times are coarse
            os.utime(entry, (0, entry.stat().st_mtime - 10))
        searches.clear()
        Synthesizer(house ^ shade, device)
        return not searches

    def size():
        return sum(entry.stat().st_size for entry in tmp_path.glob("cuts/*/*"))

    assert not is_cached(0)
    monkeypatch.setattr(parallels, "CACHE_BYTES", size() * 5 // 2)
    assert [is_cached(shade) for shade in (2, 0, 4, 0, 2)] == [False, True, False, True, False]
    assert 0 < size() <= parallels.CACHE_BYTES
    assert all(any(folder.iterdir()) for folder in tmp_path.glob("cuts/*"))


def test_a_large_source_keeps_a_bounded_number_of_cuts_and_hits_every_size(device):
    source = np.random.default_rng(0).integers(0, 256, (24, 2100), np.uint8)
    shapes = [(24, n) for n in (1, 33, 34, 35, 1001, 2099, 2101, 2333)]
    assert len(gs.facade(source, shape=shapes, device=device).table) == len(shapes)


def test_a_saved_table_decodes_to_the_same_pictures_and_maps(house, device, tmp_path):
    result = gs.facade(house, shape=[(70, 90), (130, 200)], device=device)
    result.save(tmp_path / "house.npz")
    for stored in (tmp_path / "house.npz", result.table):
        again = gs.facade(stored, map=[house[..., 0]], device=device)
        assert all(np.array_equal(a, b) for a, b in zip(result, again, strict=True))
        assert np.array_equal(again[1].maps["map1"], result[1].image[..., 0])
    with pytest.raises(gs.InputError, match="takes no shape"):
        gs.facade(result.table, shape=50)


def test_progress_rises_to_one_and_a_notebook_gets_a_png(house, device):
    reports = []
    result = gs.facade(house, progress=reports.append, device=device)
    assert reports == sorted(reports)
    assert reports[-1] == 1
    assert result._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (5, 3)])
def test_tiny_and_flat_sources_work_or_say_why_not(device, shape):
    source = np.zeros(shape, np.uint8)
    assert gs.facade(source, shape=shape, device=device).image.shape == shape
    if min(shape) > 1:
        assert gs.facade(source, shape=(40, 50), device=device).image.shape == (40, 50)
    else:
        with pytest.raises(gs.InputError, match="too small to cut"):
            gs.facade(source, shape=(40, 50), device=device)


def test_a_gpu_array_stays_on_the_gpu(house, standin):
    small = house[:12, :20].copy()
    result = gs.facade(standin.asarray(small), shape=(12, 30))
    assert isinstance(result.image, standin.ndarray)
    assert np.array_equal(result, gs.facade(small, shape=(12, 30), device="cpu"))
