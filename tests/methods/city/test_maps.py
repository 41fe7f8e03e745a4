"""What a map's features are, and what becomes of them."""

import json
import logging

import numpy as np
import pytest
import shapely

import gpusynth as gs
from gpusynth.errors import InputError, SynthesisWarning
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.city import ground_of, parts_of
from gpusynth.methods.city.maps import read_map
from tests.methods.city.town import TOWN, area, collection


def build(*features):
    return gs.City.build(["sample:facade-limestone"], footprints=collection(*features))


def test_only_buildings_are_built_and_the_rest_is_told(caplog):
    with caplog.at_level(logging.INFO, "gpusynth.report"):
        footprints, land = read_map(TOWN)
    assert sorted(each.height for each in footprints) == [9, 10, 12, 15, 24, 60]
    assert [round(each.area, -1) for each in land] == [1600, 1200, 1240, 0]
    assert caplog.messages == [
        "footprints: took 4 buildings, 3 building parts, 1 water area, 1 park, 1 road; "
        "left out 1 underground, 2 of other kinds"
    ]


def test_a_file_with_no_such_tags_is_all_buildings():
    features = [area(30 * n, 0, 20, 20, **tags) for n, tags in enumerate([{}, {"shop": "x"}])]
    assert len(read_map(collection(*features)).footprints) == 2
    with pytest.raises(InputError, match="none of its features is a building"):
        read_map(collection(area(0, 0, 20, 20, natural="water")))


def test_the_ground_is_as_mapped():
    ground, (_, land) = ground_of(build(*TOWN["features"])), read_map(TOWN)
    water, lawns, islands = map(shapely.union_all, (ground.water, ground.lawns, ground.kerbs))
    assert water.symmetric_difference(land.water).area < 1
    assert lawns.symmetric_difference(land.parks).area < 1
    assert islands.intersection(land.roads).area < 1
    assert len(ground.trees) and not shapely.contains_xy(water, *ground.trees.T).any()


def test_a_raised_part_has_nothing_below_it_and_no_door():
    (bridge,), _ = parts_of(build(area(0, 0, 20, 6, building="yes", min_height=20, height=24)))
    walls, rest = wall_mesh(bridge, 0), roof_mesh(bridge)
    assert set(walls[:, 2]) == {20, 24} and walls[:, 10].max() == 0.5
    assert rest[:, 2].min() == 20 and (rest[rest[:, 2] == 20, 5] == -1).all()


def test_parts_share_no_wall_and_leave_the_rest_of_their_outline():
    part = {"building:part": "yes"}
    found = read_map(
        collection(
            area(0, 0, 60, 20, building="yes", height=10, name="Hall"),
            area(0, 0, 30, 20, **part, height=20),
            area(0, 0, 10, 20, **part, height=50),
        )
    ).footprints
    assert sorted((round(e.outline.area), e.height, e.name) for e in found) == [
        (200, 50, "Hall"),
        (400, 20, "Hall"),
        (600, 10, "Hall"),
    ]


@pytest.mark.parametrize(("shape", "ways"), [("flat", 0), ("gabled", 2), ("hipped", 4)])
def test_roofs_have_their_shape_colour_and_height(shape, ways):
    tags = {"roof:shape": shape, "roof:colour": "#336633", "roof:height": 3, "height": 10}
    (house,), _ = parts_of(build(area(0, 0, 16, 8, building="house", **tags)))
    mesh = roof_mesh(house)
    green = mesh[mesh[:, 7] > 1.5 * mesh[:, 6]]
    slopes = green[green[:, 5] < 0.95, 3:5]
    assert len({round(np.arctan2(y, x) / (np.pi / 2)) % 4 for x, y in slopes}) == ways
    assert house.height == (7 if ways else 10) and green[:, 2].max() == pytest.approx(10, abs=0.6)


def test_a_mapped_colour_tints_the_walls():
    (house,), (source,) = parts_of(build(area(0, 0, 9, 9, **{"building:colour": "dark green"})))
    red, green, blue = wall_mesh(house, 0)[0, 6:9] * np.median(source.pixels, axis=(0, 1))
    assert green > 2 * max(red, blue)
    with pytest.warns(SynthesisWarning, match="not a colour"):
        read_map(collection(area(0, 0, 9, 9, **{"roof:colour": "plaid"})))


@pytest.mark.parametrize(
    ("crs", "x", "y", "unit"),
    [
        ("urn:ogc:def:crs:EPSG::2263", 987_000, 210_000, 0.3048),
        ("EPSG:102100", 2_770_000, 8_399_738, 0.5),
        ("EPSG:3067", 385_000, 6_672_000, 1),
    ],
)
def test_a_named_crs_gives_metres(crs, x, y, unit):
    document = collection(area(x - 1000, y - 1000, 20 / unit, 10 / unit))
    (found,) = read_map(document | {"crs": {"properties": {"name": crs}}}).footprints
    sides = np.hypot(*np.diff(found.outline.exterior.coords, axis=0).T)
    assert sorted(sides) == pytest.approx([10, 10, 20, 20], rel=0.005)


def test_an_unknown_crs_is_warned_of():
    with pytest.warns(SynthesisWarning, match="unknown crs 'Mars'"):
        read_map(collection(area(0, 0, 9, 9)) | {"crs": {"properties": {"name": "Mars"}}})


@pytest.mark.parametrize("before", ["", "\x1e"])
def test_a_feature_a_line_and_nested_tags_are_read(tmp_path, before):
    features = area(0, 0, 9, 9, tags={"height": "60"}), area(20, 0, 9, 9, height=-1.0)
    (path := tmp_path / "a.geojsonl").write_text(
        "".join(f"{before}{json.dumps(f)}\n" for f in features)
    )
    assert [each.height for each in read_map(path).footprints] == [60, None]
