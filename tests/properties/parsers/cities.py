"""Cut tables, city files and GeoJSON."""

from pathlib import Path

import numpy as np

import gpusynth as gs
from gpusynth.files.cut_table import CutTable
from gpusynth.methods.city.building_mesh import roof_mesh, wall_mesh
from gpusynth.methods.city.city import parts_of
from gpusynth.methods.facade.decoding import decode
from tests.properties.spoiling import json_file, spoiled_arrays, spoiled_bytes

_TESTS = Path(__file__).parents[2]


def _spoiled_archive(trial, fixture):
    path = Path("spoiled.npz")
    if trial.chance(0.25):
        path.write_bytes(spoiled_bytes(trial, (_TESTS / fixture).read_bytes()))
    else:
        with np.load(_TESTS / fixture) as arrays:
            np.savez(path, **spoiled_arrays(trial, arrays))
    return path


def cut_table(trial):
    table = trial.parse(CutTable.load, _spoiled_archive(trial, "files/fixtures/cut-table-v1.npz"))
    return tuple(decode(table, index, trial.device) for index in range(len(table)))


def _drawn(trial, city):
    buildings, _ = parts_of(city)
    for building in buildings:
        assert np.isfinite(roof_mesh(building)).all() and np.isfinite(wall_mesh(building, 0)).all()
    return decode(city.table, trial.whole(0, len(city.table) - 1), trial.device)


def city_file(trial):
    path = _spoiled_archive(trial, f"methods/city/fixtures/city-v{trial.whole(1, 2)}.npz")
    return _drawn(trial, trial.parse(gs.City.load, path))


def geojson(trial):
    origin, unit = trial.choice((1000, 3), (48.5, 3e-5))
    box = origin + unit * np.array([[0, 0], [4, 0], [4, 3], [0, 3], [0, 0]])
    tangle = origin + unit * trial.random.integers(5, 17, (trial.whole(1, 2), trial.whole(3, 7), 2))
    tags = {"height": trial.choice("12.5 m", "40'", 9), "building:levels": "3", "min_height": 0}
    geometries = (
        {"type": "Polygon", "coordinates": [box.tolist()]},
        {"type": "MultiPolygon", "coordinates": [tangle.tolist()]},
    )
    features = [{"type": "Feature", "properties": dict(tags), "geometry": g} for g in geometries]
    path = json_file(trial, "plan.geojson", {"type": "FeatureCollection", "features": features})
    source = trial.picture((24, 24), (3,), "uint8")
    city = trial.parse(gs.City.build, [source], footprints=path, storeys=[2], device=trial.device)
    for building in parts_of(city)[0]:
        assert building.outline.is_valid and building.outline.area >= 0.99
        assert 2 <= building.height <= 1000
    return _drawn(trial, city)


cut_table.seeds = 150
CASES = {"cut_table": cut_table, "city_file": city_file, "geojson": geojson}
