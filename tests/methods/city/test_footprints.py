"""GeoJSON as people have it."""

import copy
import json
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gpusynth.errors import InputError, SynthesisWarning
from gpusynth.methods.city import maps
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.buildings import plan_buildings
from gpusynth.methods.city.maps import read_map
from gpusynth.methods.city.sources import Source
from gpusynth.methods.city.tags import parse_length

SEEDED = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def read_footprints(source):
    return read_map(source).footprints


def square(x=0.0, y=0.0, side=10.0):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def feature(*rings, **tags):
    geometry = {"type": "Polygon", "coordinates": list(rings)}
    return {"type": "Feature", "properties": tags, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def size_of(footprint):
    return np.ptp(shapely.get_coordinates(footprint.outline), axis=0)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        (12, 12),
        ("12.13 m", 12.13),
        (" 7,5M ", 7.5),
        ("40 ft", 12.192),
        ("10'6\"", 3.2004),
        ("3;4", 3),
        ("tall", None),
        ("-3", None),
        (True, None),
        (float("nan"), None),
        ([3], None),
    ],
)
def test_lengths_are_read_as_mappers_write_them(text, metres):
    assert parse_length(text) == (metres and pytest.approx(metres))


def test_degrees_become_metres():
    # At 60 degrees north on WGS 84, a degree is 55,800 m of longitude and 111,412 m of latitude.
    (found,) = read_footprints(feature(square(25, 60, 0.001)))
    assert np.allclose(size_of(found), (55.800, 111.412), atol=0.01)


def test_a_town_on_the_date_line_stays_together():
    ring = [[179.9999, 0], [-179.9999, 0], [-179.9999, 0.0002], [179.9999, 0.0002], [179.9999, 0]]
    assert np.allclose(size_of(read_footprints(feature(ring))[0]), 22.2, atol=0.1)


def test_projected_coordinates_are_metres_but_mercator_is_stretched():
    assert np.allclose(size_of(read_footprints(feature(square(385000, 6672000)))[0]), 10)
    mercator = collection(feature(square(2777000, 8399738, 20)))
    mercator["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    assert np.allclose(size_of(read_footprints(mercator)[0]), 10, atol=0.03)


def test_courtyards_parts_and_either_winding_are_kept():
    parts = [[square(side=30)[::-1], square(10, 10)], [[[*p, 5] for p in square(50)]]]
    first, second = read_footprints({"type": "MultiPolygon", "coordinates": parts})
    assert (first.outline.area, second.outline.area) == (800, 100)
    assert first.outline.exterior.is_ccw and not first.outline.interiors[0].is_ccw


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_windows_text_reads_the_same(tmp_path, encoding):
    document = collection(feature(square(), name="Töölö", Height="12,5 m"))
    text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (path := tmp_path / "tölö.geojson").write_bytes(text.encode(encoding))
    (found,) = read_footprints(path)
    assert (found.outline.area, found.height) == (100, 12.5)


@pytest.mark.parametrize(
    ("bad", "said", "areas"),
    [
        (feature([[20, 0], [30, 10], [30, 0], [20, 10], [20, 0]]), "repaired: self-int", [25, 25]),
        (feature(square(20)[:-1]), "repaired: closed", [100]),
        (feature(square(20), [[22, 2], [23, 3]]), "dropped a courtyard", [100]),
        (feature(square(20), height="tall"), "ignored height 'tall'", [100]),
        (feature(square(20), levels=9000), "ignored levels", [100]),
        (feature([[0, 0], [9, 9]]), "fewer than three", []),
        (feature(square(20, side=0.5)), "less than 1 square", []),
        (feature([[0, 0], [9, None], [9, 9]]), "pairs of numbers", []),
        (feature([[0, 0], [9, float("nan")], [9, 9]]), "not finite", []),
        (feature(square(3e6)), "km from the others", []),
        (feature(square(side=5000)), "across", []),
        ({"properties": {}, "geometry": None}, "no geometry", []),
        ({"properties": {}, "geometry": {"type": "Point", "coordinates": [1, 2]}}, "a Point", []),
    ],
)
def test_a_bad_footprint_is_repaired_or_skipped_by_name(bad, said, areas):
    bad = copy.deepcopy(bad)
    bad["properties"]["name"] = "Old Mill"
    with pytest.warns(SynthesisWarning, match=rf"feature 2 \(Old Mill\): .*{said}"):
        found = read_footprints(collection(feature(square()), bad, feature(square(0, 40))))
    assert [each.outline.area for each in found] == [100, *areas, 100]


def test_many_bad_footprints_are_all_named_in_few_warnings():
    with pytest.warns(SynthesisWarning) as said:
        read_footprints(collection(feature(square()), *[feature([[0, 0]])] * 23))
    assert len(said) == 21 and str(said[-1].message).endswith("22, 23, 24")


@pytest.mark.parametrize("document", [3, {}, collection(), {"type": "Topology"}, [[1, 2]]])
def test_what_holds_no_polygon_is_refused(document):
    with pytest.raises(InputError, match=r"not GeoJSON|no usable polygon"):
        read_footprints(document)


def test_limits_on_buildings_and_nesting(tmp_path, monkeypatch):
    (path := tmp_path / "deep.geojson").write_text("[" * 100_000 + "]" * 100_000)
    endless = []
    endless.append(endless)
    for source in (path, endless):
        with pytest.raises(InputError, match="nested too deeply"):
            read_footprints(source)
    monkeypatch.setattr(maps, "MAX_BUILDINGS", 2)
    parts = {"type": "MultiPolygon", "coordinates": [[square(20 * n)] for n in range(3)]}
    for source in (collection(*[feature(square())] * 3), parts):
        with pytest.raises(InputError, match="more than 2 buildings"):
            read_footprints(source)


def test_helsinki_is_read_whole(shared):
    found = read_map(shared / "exemplars/footprints/helsinki.geojson").footprints
    assert len(found) == 446
    assert 12.13 in [each.height for each in found] and 3.5 in [each.storeys for each in found]
    assert sum(len(each.outline.interiors) > 0 for each in found) > 30


def check_read(document):
    """Anything either is refused or gives buildings that can be drawn."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SynthesisWarning)
        try:
            found = read_footprints(document)
        except InputError:
            return
    source = Source(np.zeros((64, 64, 3), np.uint8), 2, 32.0)
    for building in plan_buildings(found, [source], 0):
        assert building.outline.is_valid and building.outline.area >= 0.99
        assert 2 <= building.height <= 1000
        assert np.isfinite(roof_mesh(building)).all() and np.isfinite(wall_mesh(building, 0)).all()


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6)
KEYS = st.sampled_from(["type", "features", "geometry", "geometries", "coordinates", "properties"])
JUNK = st.recursive(
    SCALARS | st.sampled_from(["Polygon", "MultiPolygon", "GeometryCollection", square()]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=12,
)


@SEEDED
@given(JUNK, st.sampled_from(["Polygon", "MultiPolygon"]))
def test_any_json_is_read_or_refused(junk, kind):
    check_read(junk)
    check_read({"type": kind, "coordinates": junk})
    check_read(feature(square(), height=junk, levels=junk, min_height=junk, building=junk))


@SEEDED
@given(st.lists(st.lists(st.tuples(*[st.integers(0, 12)] * 2), min_size=3, max_size=9), max_size=3))
def test_any_rings_give_valid_buildings(rings):
    check_read(feature(*[[(1000 + 3 * x, 1000 + 3 * y) for x, y in ring] for ring in rings]))


@SEEDED
@given(st.floats(0, 999), st.sampled_from(["{:.2f}", "{:.2f} m", "{:.2f}metres"]), st.text())
def test_lengths_round_trip_and_no_text_raises(metres, form, text):
    assert parse_length(form.format(metres)) == pytest.approx(metres, abs=0.0051)
    assert (parse_length(text) or 0) >= 0
