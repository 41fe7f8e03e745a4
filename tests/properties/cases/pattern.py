"""``pattern``."""

import gpusynth as gs
from tests.properties.cases.engine import NOTHING_TO_COPY
from tests.properties.trial import drawn


def pattern(trial):
    (exemplars, options), shape = trial.exemplars(), trial.extent()
    layers = [[trial.mask(each.shape[:2]) for each in exemplars] for _ in range(trial.whole(1, 2))]
    options |= trial.some(
        layer=layers, control=trial.mask(trial.extent()), level_set=False, color_weight=(0, 0.3, 1)
    )
    options |= trial.common()
    result = trial.call(gs.pattern, exemplars, shape=shape, refusals=NOTHING_TO_COPY, **options)
    return drawn(result, exemplars[0], shape, within=exemplars)


CASES = {"pattern": pattern}
