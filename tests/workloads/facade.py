"""Parallel cuts, sweeps and decoding."""

from functools import partial

import numpy as np

from gpusynth.methods.facade.controls import Controls, Pin
from gpusynth.methods.facade.kernels import assembly
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall


def _resize(device, walls, down=None, across=None, *, masked=False, scale=1):
    pixels = np.random.default_rng(0).integers(0, 256, (9, 14, 3), np.uint8)
    keep = np.zeros((9, 14), np.uint8)
    keep[4, 6:8] = 1
    synthesizer = Synthesizer(pixels, device, device.upload(keep) if masked else None, cached=False)
    layouts = synthesizer.walls(walls, down or Controls(), across or Controls())
    if across and across.variety:
        unlike = Controls(unlike=(layouts[0].columns,), variety=across.variety)
        layouts += synthesizer.walls(walls, across=unlike)
    picture = device.upload(pixels.repeat(scale, 0).repeat(scale, 1))
    return tuple(
        device.download(assembly.decode(device, picture, layout, (9, 14))) for layout in layouts
    )


WORKLOADS = {
    "bulk": partial(_resize, walls=[Wall(12, 20), Wall(12, 1, 5), Wall(1, 9)]),
    "torus": partial(
        _resize,
        walls=[Wall(8, 12)],
        down=Controls(tileable=True),
        across=Controls(tileable=True),
        scale=2,
    ),
    "controls": partial(
        _resize,
        walls=[Wall(9, 26)],
        across=Controls((Pin("door", 6, 12, 2),), variety=1),
        masked=True,
    ),
}
