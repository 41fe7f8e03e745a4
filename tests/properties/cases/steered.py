"""``analyze``, ``steer``, ``dominant`` and ``weather``."""

import numpy as np

import gpusynth as gs
from tests.properties.cases.engine import NOTHING_TO_COPY
from tests.properties.trial import drawn

WEIGHTS = {"progression_weight": (0, 0.1, 100), "direction_weight": (0, 0.1, 100)}


def analysed(trial, count=1, *, direction=True):
    """The options that supply or tune the analysis of some exemplars."""
    options = trial.some(flip=True, window=(6, 70, 4096))
    if count == 1:
        options |= trial.some(source_progression=trial.grey())
        options |= trial.some(0.3 * direction, source_direction=(trial.field(),))
    return options


def analyze(trial):
    picture = trial.picture()
    extent = picture.shape[:2]
    options = analysed(trial) | trial.some(count=(2, 8), source_mask=trial.mask(extent))
    if "source_progression" in options or "source_direction" in options:
        options |= trial.some(0.5, correct=trial.mask(extent))
    found = trial.call(gs.analyze, picture, refusals=NOTHING_TO_COPY, **options)
    assert found.progression.shape == found.layers.shape == found.direction.shape[:2] == extent
    assert found.progression.min() >= 0 and found.progression.max() <= 1
    assert np.linalg.norm(found.direction, axis=2).max() <= 1.001
    assert found._repr_png_().startswith(b"\x89PNG")
    return found.progression, found.direction, found.layers


def steer(trial):
    (exemplars, options), shape = trial.exemplars(), trial.extent()
    controls = {"progression": trial.grey(), "direction": trial.field()}
    controls.pop(trial.choice("progression", "direction", None), None)
    options |= controls | trial.some(refine=False, **WEIGHTS) | trial.common()
    options |= analysed(trial, len(exemplars))
    result = trial.call(gs.steer, exemplars, shape=shape, refusals=NOTHING_TO_COPY, **options)
    return drawn(result, exemplars[0], shape)


def dominant(trial):
    (exemplars, options), shape = trial.exemplars(), trial.extent()
    options |= analysed(trial, len(exemplars), direction=False) | trial.some(blend=False)
    options |= trial.common()
    result = trial.call(gs.dominant, exemplars, shape=shape, refusals=NOTHING_TO_COPY, **options)
    return drawn(result, exemplars[0], shape)


def weather(trial):
    if trial.chance(0.25):
        picture = trial.picture(trial.extent(16))
        frames = trial.call(
            gs.weather,
            picture,
            frames=3,
            keep_layout=True,
            quality="draft",
            refusals=NOTHING_TO_COPY,
        )
        return [drawn(frame, picture, picture.shape[:2])[0] for frame in frames]
    (exemplars, options), shape, count = trial.exemplars(), trial.extent(), trial.whole(1, 3)
    options |= analysed(trial, len(exemplars), direction=False) | trial.common()
    options |= trial.some(progression=trial.grey())
    frames = trial.call(
        gs.weather, exemplars, frames=count, shape=shape, refusals=NOTHING_TO_COPY, **options
    )
    assert len(frames) == count
    return sum((drawn(frame, exemplars[0], shape) for frame in frames), ())


CASES = {"analyze": analyze, "steer": steer, "dominant": dominant, "weather": weather}
