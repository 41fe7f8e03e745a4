"""``facade``, and cities."""

import numpy as np

import gpusynth as gs
from tests.properties.trial import drawn

_IMPOSSIBLE = ("cannot be met", "reaches outside", "(little|no) room", "too small to cut")


def _controls(trial, extent, shape):
    (y, x), (to_y, to_x) = ([trial.whole(0, n - 1) for n in each] for each in (extent, shape))
    y, x, to_y, to_x = (n // 2 + 1 for n in (y, x, to_y, to_x))
    return trial.choice(
        {"keep": trial.mask(extent) & trial.mask(extent)},
        {"place": [(x, y, 1, 1, to_x, to_y)]},
        {"once": trial.mask(extent) & trial.mask(extent)},
        {"avoid": trial.mask(extent) & trial.mask(extent)},
        {"column": [(x, to_x)]},
        {"row": [(y, to_y)]},
        {},
        {},
    )


def facade(trial):
    least = trial.choice(1, 20, 20)
    source, shape = trial.picture(trial.extent(least)), trial.extent(least)
    options = _controls(trial, source.shape[:2], shape) | trial.maps([source])
    options |= trial.some(0.3, repeats=(0, 9), window=(1, 20), variants=2) | trial.common("quality")
    options |= trial.some(1.0 * ("variants" in options), variety=(1, 3))
    result = trial.call(gs.facade, source, shape=shape, refusals=_IMPOSSIBLE, **options)
    assert len(result) == options.get("variants", 1)
    assert np.isin(result.image, source).all()
    assert np.array_equal(trial.call(gs.facade, result.table).image, result.image)
    return sum((drawn(each, source, shape) for each in result), ())


def _footprints(trial):
    rings = [trial.random.uniform(0, 30, (trial.whole(3, 5), 2)) + 1000 + 40 * n for n in range(3)]
    features = [
        {
            "type": "Feature",
            "properties": trial.some(0.7, height=(2.5, "12 m", 40)),
            "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
        }
        for ring in rings
    ]
    return {"type": "FeatureCollection", "features": features}


def city(trial):
    sources = [trial.picture(trial.extent(16), trial.choice((), (3,), (4,))) for _ in range(2)]
    buildings = trial.whole(1, 3)
    options = trial.some(0.5, footprints=_footprints(trial), storeys=[trial.whole(0, 3), 2])
    options |= trial.common("quality", "tileable", "blend")
    built = trial.call(gs.City.build, sources, buildings=buildings, **options)
    assert len(built) >= 1 and ("footprints" in options or len(built) == buildings)
    trial.call(built.save, "city.npz")
    loaded = trial.call(gs.City.load, "city.npz")
    trial.call(built.export, trial.choice("city.glb", "city.html", "tables"))
    arrays = built.table.to_arrays()
    assert len(loaded) == len(built)
    assert all(np.array_equal(arrays[key], each) for key, each in loaded.table.to_arrays().items())
    return tuple(arrays.values())


facade.seeds = 60
CASES = {"facade": facade, "City.build": city}
