import numpy as np
import pytest
from scipy import ndimage

from bench.paving import ashlar, parquet
from gpusynth import samples
from gpusynth.engine.lattice import find_lattice


def _thumb(grey):
    return np.dstack([grey, grey, grey, np.full_like(grey, 255)]).astype(np.uint8)


def test_a_skewed_lattice_is_found_to_a_fraction_of_a_pixel():
    basis = np.array([[13.3, 2.1], [-4.2, 17.6]])
    cells = np.stack(np.indices((120, 130)), -1) @ np.linalg.inv(basis)
    dots = 120 * np.exp(-30 * ((cells % 1 - 0.5) ** 2).sum(-1))
    lattice = find_lattice(_thumb(dots), 2)
    cycles = 2 * basis @ lattice.waves.T
    np.testing.assert_allclose(cycles, np.round(cycles), atol=0.01)
    assert abs(np.linalg.det(np.round(cycles))) == pytest.approx(1)
    assert lattice.crisp


def test_lines_of_print_give_one_level_wave():
    ink = np.random.default_rng(0).random((128, 128)) > 0.5
    lines = (np.arange(128) % 10.4 < 5)[:, None]
    (wave,) = find_lattice(_thumb(120 * (ink & lines)), 1).waves
    np.testing.assert_allclose(abs(wave), [1 / 10.4, 0], atol=5e-4)


@pytest.mark.parametrize("name", ["pebbles", "moss"])
def test_a_heap_has_no_lattice(name):
    assert not len(find_lattice(_thumb(samples.load(name)[::2, ::2, 1] // 2), 2).waves)


def test_a_sprite_repeats_by_whole_pixels():
    y, x = np.indices((32, 32))
    wall = 100 * ((y % 8 > 0) & ((x + y // 8 * 8) % 16 > 0))
    np.testing.assert_allclose(abs(find_lattice(_thumb(wall), 1).waves), 1 / 16)


def test_a_border_that_repeats_one_way_is_a_frieze():
    motif = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(120, 44)), 1.5, mode="wrap"
    )
    lattice = find_lattice(_thumb(np.tile(128 + 100 * motif, 3)), 2)
    assert not len(lattice.waves)
    assert lattice.frieze == pytest.approx((0, 88), abs=0.2)


@pytest.mark.parametrize("height", [29, 31, 34])
def test_four_courses_are_found_by_their_thin_joints(height):
    lattice = find_lattice(_thumb(ashlar([height] * 4, 99) // 2), 1)
    np.testing.assert_allclose(abs(lattice.waves), [[1 / height, 0]], atol=3e-4)
    assert lattice.ruled


def test_courses_of_unlike_heights_are_no_lattice():
    assert not len(find_lattice(_thumb(ashlar([14, 37, 22, 45, 10], 99) // 2), 1).waves)


def test_parquet_repeats_by_its_bond_and_not_by_its_grid():
    boards, cell = parquet(128, 20.3, 3)
    cycles = cell @ find_lattice(_thumb(boards // 2), 1).waves.T
    np.testing.assert_allclose(cycles, cycles.round(), atol=0.03)
    assert abs(np.linalg.det(cycles.round())) == pytest.approx(1)
