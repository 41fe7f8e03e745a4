"""Texturing small models, and their previews."""

from functools import partial

import numpy as np

import gpusynth as gs

_TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]])[
    [0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2]
]
_UVS = np.array([[0.05, 0.05], [0.45, 0.05], [0.05, 0.45]]) + 0.5 * np.array(
    [[[0, 0]], [[0, 1]], [[1, 0]], [[1, 1]]]
)


def _textured(exemplar, dtype, shape, device, shift=0.0, **options):
    pixels = np.random.default_rng(0).integers(0, 255, exemplar).astype(dtype)
    model = _TETRAHEDRON, np.arange(12).reshape(4, 3), _UVS.reshape(12, 2) + shift
    result = gs.mesh(model, pixels, shape=shape, quality="draft", device=device, **options)
    return result.image, result.preview(side=5)


_RAMP = np.tile(np.linspace(0, 1, 25), (27, 1))

WORKLOADS = {
    "upright": partial(_textured, (27, 25, 3), np.uint8, (19, 23)),
    "guided, with alpha": partial(
        _textured,
        (27, 25, 4),
        np.uint16,
        (17, 16),
        progression_from="height",
        source_progression=_RAMP,
        refine=False,
    ),
    "small patches, repeating UVs": partial(
        _textured, (9, 7), np.float32, (13, 11), shift=0.2, rotate="any", mirror=True
    ),
    "one texel": partial(_textured, (1, 1), np.uint8, (1, 1)),
}
