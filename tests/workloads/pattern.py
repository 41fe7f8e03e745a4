"""Level sets, quilting, whole elements and the layered drawing."""

from functools import partial

import numpy as np

import gpusynth as gs
from gpusynth.ops import level_set
from gpusynth.ops.specks import remove_specks


def _dots(rows, cols):
    """Dots of two layers, off any lattice."""
    y, x = np.mgrid[:rows, :cols]
    picture = np.full((rows, cols, 3), 240, np.uint8)
    for v, u, radius, colour in (
        (6, 6, 3.6, 20),
        (8, 9, 2.2, 130),
        (17, 18, 4, 20),
        (19, 6, 2.6, 130),
    ):
        picture[np.hypot(y - v, x - u) < radius] = colour, 255 - colour, 0
    return picture


def _pattern(exemplar, device, **options):
    result = gs.pattern(exemplar, quality="draft", device=device, **options)
    finer = np.repeat(np.repeat(exemplar, 2, 0), 2, 1).astype(np.float64)
    return result.image, result.apply(finer)


def _level_set(shape, wrap, device):
    rng = np.random.default_rng(0)
    phi, target = (device.upload(rng.normal(0.5, 1, shape).astype(np.float32)) for _ in range(2))
    moved = level_set.evolve(device, phi, target, shape=1, smoothing=0.5, steps=2, wrap=wrap)
    remove_specks(device, moved, 4, 4)
    slimmed = device.empty(shape, np.float32)
    level_set.slim(device, level_set.reinitialise(device, moved, wrap=wrap), -1, 0.5, slimmed)
    return device.download(slimmed)


WORKLOADS = {
    "controlled": partial(_pattern, _dots(25, 27), control=np.tri(13, 19, 6, bool)),
    "torus": partial(_pattern, _dots(25, 27), shape=(13, 21), tileable=True),
    "one pixel": partial(_pattern, np.ones((1, 1, 2), np.float32), shape=1, tileable=True),
    "two strips": partial(_level_set, (7, 131), False),
    "one cell": partial(_level_set, (1, 1), True),
}
