"""``flow``."""

import numpy as np

import gpusynth as gs
from tests.properties.cases.engine import NOTHING_TO_COPY
from tests.properties.trial import drawn

_REFUSALS = (*NOTHING_TO_COPY, "cannot be coloured or marked")


def _filters(trial):
    drivers = "magnitude", "angle", trial.grey()
    options = trial.some(
        magnitude_range=(1e-3, (1, 1e9)),
        highlight=True,
        no_data="teal",
        **trial.choice({"color_map": ("wheel", "navy,red")}, {"tint": "gold"}),
    )
    if "color_map" in options or "tint" in options:
        options |= trial.some(0.6, color_by=drivers, legend=(True, "speed"))
    for name, values in {"brightness": (0, (0.5, 3)), "blur": (3, (0, 9)), "sharpen": (2,)}.items():
        if trial.chance(0.4):
            options |= {name: trial.choice(*values), **trial.some(0.6, **{f"{name}_by": drivers})}
    return options


def flow(trial):
    (exemplars, options), shape = trial.exemplars(), trial.extent()
    options |= trial.common() | trial.some(
        scale=(0.25, 16, (0.25, 16)), unit=(1e-3, 50), shear=(-2, 0.3, 2), angle=(0, -123.4)
    )
    if len(exemplars) > 1:
        options |= trial.some(0.6, regions=("angle", trial.grey()), transition=(0, 5, 500))
    has_colours = exemplars[0].shape[2:] <= (4,)
    filters, field = _filters(trial) if has_colours and trial.chance() else {}, trial.field()
    result = trial.call(
        gs.flow, exemplars, field, shape=shape, refusals=_REFUSALS, **options, **filters
    )
    if not filters and exemplars[0].dtype != bool:
        gappy = isinstance(field, np.ndarray) and np.isnan(field).any()  # gaps are drawn grey
        return drawn(result, exemplars[0], shape, within=None if gappy else exemplars)
    assert result.image.shape[:2] == shape and np.isfinite(result.image).all()
    assert exemplars[0].dtype in (bool, result.image.dtype)
    return result.image, *result.maps.values()


flow.seeds = 40
CASES = {"flow": flow}
