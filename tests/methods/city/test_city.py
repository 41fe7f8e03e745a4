"""Building a city: plans, storeys, sources and the choice of facades."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image

from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.errors import InputError
from gpusynth.files.images import read_picture
from gpusynth.limits import MAX_BUILDINGS
from gpusynth.methods.city.buildings import VARIANTS, plan_buildings
from gpusynth.methods.city.city import City, first_facades, parts_of
from gpusynth.methods.city.footprints import Footprint
from gpusynth.methods.city.ground import lay_out_ground
from gpusynth.methods.city.maps import read_map
from gpusynth.methods.city.sources import prepare_source
from gpusynth.methods.city.street_plan import generate_footprints
from gpusynth.methods.facade import fit_walls
from gpusynth.methods.facade.synthesizer import Wall
from gpusynth.samples.facades import GENERATORS

SMALL = [samples.load(f"facade-{n}")[::3, ::3] for n in ("brick", "rose", "office", "terrace")]


def source_of(picture, storeys=None):
    return prepare_source(read_picture(picture, "source"), storeys)


def same_table(first, second):
    ours, theirs = first.table.to_arrays(), second.table.to_arrays()
    return all(np.array_equal(ours[key], theirs[key]) for key in ours)


@pytest.fixture(scope="module")
def city():
    return City.build(SMALL, buildings=40)


@pytest.mark.parametrize("name", GENERATORS)
def test_the_storeys_of_the_samples_are_found(name):
    source = source_of(samples.load(name))
    assert source.storeys == (len(source.pixels) - 36) / 96
    assert source.pitch == 96 or source.storeys == 1


@pytest.mark.parametrize(
    ("name", "storeys"),
    [
        ("gabled.jpg", 2),
        ("garage-door.jpg", 1),
        ("ochre.png", 2),
        ("office.jpg", 24),
        ("palace.jpg", 3),
        ("red-brick.jpg", 3),
        ("townhouse.png", 3),
    ],
)
def test_the_storeys_of_photographs_are_found(shared, name, storeys):  # model-labelled
    assert source_of(shared / "exemplars/facades" / name).storeys == storeys


def test_a_large_photograph_is_reduced_and_given_storeys_win():
    large = Image.fromarray(samples.load("facade-brick")).resize((1776, 1680))
    source = source_of(large)
    assert source.storeys == 4 and source.pitch == pytest.approx(160, abs=1)
    assert (source_of(SMALL[0], 7).storeys, source_of(SMALL[0], 7).pitch) == (7, 20)


def test_hidden_colour_does_not_reach_a_wall():
    hidden = np.dstack([SMALL[0], np.full(SMALL[0].shape[:2], 255, np.uint8)])
    hidden[:20] = 0
    other = hidden.copy()
    other[:20, :, 1] = 255
    assert np.array_equal(source_of(hidden).pixels, source_of(other).pixels)


@pytest.mark.parametrize("count", [1, 7, 500])
def test_a_generated_plan_has_exactly_the_buildings_asked_for_and_none_overlap(count):
    outlines = [each.outline for each in generate_footprints(count, seed=count)]
    assert len(outlines) == count and shapely.is_valid(outlines).all()
    assert shapely.union_all(outlines).area == pytest.approx(shapely.area(outlines).sum(), rel=1e-3)


def test_cars_markings_and_trees_keep_out_of_the_buildings():
    outlines = [each.outline for each in generate_footprints(150, seed=1)]
    ground, built = lay_out_ground(outlines), shapely.union_all(outlines)
    road = shapely.union_all(ground.roads).difference(shapely.union_all(ground.kerbs))
    assert len(ground.cars) > 50 and len(ground.trees) > 50 and len(ground.lawns) > 1
    assert shapely.contains_xy(road, *ground.cars[:, :2].T).all()
    assert shapely.contains_xy(road, *ground.markings.mean(1).T).mean() > 0.99
    assert not shapely.contains_xy(built, *ground.trees.T).any()


def test_every_wall_has_a_facade_of_its_shape_and_storeys_line_up(city):
    buildings = parts_of(city)[0]
    firsts = first_facades(buildings)
    assert (len(city), len(city.table)) == (40, firsts[-1])
    for building, first, last in zip(buildings, firsts, firsts[1:], strict=False):
        layouts = [city.table.layout(index)[1] for index in range(first, last)]
        assert len({layout.rows for layout in layouts}) == 1
        scale = layouts[0].rows.size / building.height
        widths = [layout.columns.size for layout in layouts]
        assert np.allclose(widths, building.spans()[2] * scale, atol=0.5)
        assert 2.8 < 32 / scale < 3.8  # the sources have 32 pixels a storey


def test_neighbours_differ(city):
    buildings = parts_of(city)[0]
    outlines = [each.outline for each in buildings]
    pairs = [p for p in shapely.STRtree(outlines).query(outlines, "dwithin", 0.1).T if p[0] < p[1]]
    assert len(pairs) > 20
    assert all(buildings[a].source != buildings[b].source for a, b in pairs)


def test_equal_neighbours_differ_even_with_one_source():
    row = [Footprint(shapely.box(20 * n, 0, 20 * n + 20, 12), height=14) for n in range(12)]
    variants = [each.look % VARIANTS for each in plan_buildings(row, [source_of(SMALL[0])], 0)]
    assert all(np.diff(variants))


@pytest.mark.parametrize(
    ("height", "levels", "storeys"),
    [(12.13, None, 3), (None, 3.5, 3), (18, 4, 4), (18, 1, 5), (70, 13, 13), (2, 9, 1)],
)
def test_heights_and_levels_give_whole_storeys(height, levels, storeys):
    footprint = Footprint(shapely.box(0, 0, 20, 20), height, levels)
    (building,) = plan_buildings([footprint], [source_of(SMALL[0])], 0)
    assert building.storeys == storeys
    assert building.height == pytest.approx(height or 12.5, abs=0 if height else 1)


def test_a_round_tower_wears_one_facade_and_a_long_wall_several():
    shapes = [shapely.Point(0, 0).buffer(8, quad_segs=6), shapely.box(50, 0, 450, 20)]
    tower, hall = plan_buildings(list(map(Footprint, shapes)), [source_of(SMALL[0])], 0)
    wall, shares, _ = tower.spans()
    assert not wall.any() and np.allclose(shares[1:, 0], shares[:-1, 1])
    assert len(hall.spans()[2]) == 8


def test_helsinki_gets_believable_storeys(shared):
    found = read_map(shared / "exemplars/footprints/helsinki.geojson").footprints
    buildings = [b for b in plan_buildings(found, [source_of(SMALL[0])], 0) if b.storeys]
    assert len(buildings) == 435  # the other eleven are canopies
    assert all(2.5 <= (each.height - each.base) / each.storeys <= 5.5 for each in buildings)


def test_a_size_that_the_cuts_cannot_make_takes_the_nearest_that_they_can():
    class Coarse:
        shape = (100, 100)

        def walls(self, walls):
            if any(wall.cols < 10 or wall.rows == 36 for wall in walls):
                raise InputError("no path")
            return [wall[:2] for wall in walls]

    wanted = [Wall(50, 40), Wall(50, 4), Wall(36, 40), Wall(36, 4)]
    assert fit_walls(Coarse(), wanted) == [(50, 40), (50, 10), (37, 40), (37, 10)]


def test_the_seed_decides(city):
    done = []
    assert same_table(city, City.build(SMALL, buildings=40, progress=done.append))
    assert done == sorted(done) and done[-1] == 1
    assert not same_table(city, City.build(SMALL, buildings=40, seed=1))


@pytest.mark.parametrize("seed", range(8))
def test_any_picture_makes_a_city_that_can_be_saved(seed, tmp_path):
    random = np.random.default_rng(seed)
    shape = (*random.integers(16, 70, 2), *[(), (1,), (2,), (3,), (4,), (7,)][seed % 6])
    dtype, white = [(bool, 1), (np.uint8, 255), (np.uint16, 65535), (np.float32, 9)][seed % 4]
    picture = (random.random(shape) * white * (seed != 5)).round().astype(dtype)
    City.build(picture, buildings=3, seed=seed).save(tmp_path / "city.npz")
    assert len(City.load(tmp_path / "city.npz")) == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"buildings": 0}, "buildings must be"),
        ({"buildings": MAX_BUILDINGS + 1}, "buildings must be"),
        ({"sources": []}, "1 to 256 sources"),
        ({"sources": np.zeros((5, 90))}, "too small"),
        ({"storeys": [3, 4]}, "2 numbers for 1 sources"),
        ({"storeys": [-1]}, "storeys must be"),
        ({"storeys": [200]}, "too few rows"),
        ({"footprints": "absent.geojson"}, "does not exist"),
        ({"scheduler": 3}, "scheduler"),
    ],
)
def test_bad_arguments_are_named(arguments, said):
    with pytest.raises(InputError, match=said):
        City.build(**{"sources": SMALL[0], **arguments})


def test_the_command_keeps_the_central_footprints_and_spares_its_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(SMALL[0]).save("wall.png")
    boxes = [shapely.box(40 * n, 0, 40 * n + 10 + n, 10).__geo_interface__ for n in range(5)]
    (tmp_path / "plan.npz").write_text(json.dumps(boxes))
    command = ["city", "build", "wall.png", "--footprints", "plan.npz", "--buildings", "1"]
    assert main([*command, "--storeys", "4", "-o", "town.npz"]) == 0
    assert [each.outline.area for each in parts_of(City.load("town.npz"))[0]] == [120]
    assert main([*command, "-o", "plan.npz"]) == main([*command, "-o", "town.png"]) == 2
    with pytest.raises(InputError, match="would replace"):
        City.build("wall.png", footprints="plan.npz").save("wall.png")


def test_sky_beside_a_hipped_roof_is_cut_off():
    sky = np.uint8([150, 190, 250])
    picture = np.pad(samples.load("facade-brick"), ((50, 0), (0, 0), (0, 0)))
    y, x = np.indices(picture.shape[:2])
    picture[(y < 50) | (y < 130 - 5 * x)] = sky
    source = source_of(picture)
    assert not (source.pixels == sky).all(2).any()
    assert source.pixels.shape[1] > 0.95 * picture.shape[1]
