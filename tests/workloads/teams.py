"""The search with several lanes to a patch. On the CPU it is the plain search."""

from functools import partial

import numpy as np

import gpusynth as gs


def _in_teams(side, channels, device, **options):
    picture = np.random.default_rng(0).integers(0, 256, (side, side + 3, channels), np.uint8)
    chosen, device.teams = device.teams, True
    try:
        return gs.texture(picture, shape=(9, 14), quality="draft", device=device, **options).image
    finally:
        device.teams = chosen


WORKLOADS = {
    "four lanes": partial(_in_teams, 9, 3),
    "four lanes, rotated": partial(_in_teams, 10, 1, rotate="any"),
    "eight lanes, guided torus": partial(
        _in_teams, 26, 4, tileable=True, guides=[(np.eye(26, 29), np.eye(9, 14))]
    ),
    "eight lanes, rotated": partial(_in_teams, 26, 3, rotate="any"),
}
