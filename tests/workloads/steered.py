"""Analysis, steering and weathering."""

import warnings
from functools import partial

import numpy as np

import gpusynth as gs
from gpusynth.imaging.pictures import lightness


def _exemplar(shape, channels=3, dtype=np.uint8):
    y, x = np.indices(shape)
    grain = 40 * np.random.default_rng(0).random((*shape, channels))
    return (grain + (60 * (y % 4 < 2) + 150 * x / shape[1])[..., None]).astype(dtype)


def _quietly(call, device):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        return call(device)


def _analysis(exemplar, device, **options):
    found = gs.analyze(exemplar, device=device, **options)
    return found.progression, found.direction


def _steered(device):
    ramp, exemplar = np.linspace(0, 1, 99).reshape(9, 11), _exemplar((13, 15), 3, np.float32) / 255
    result = gs.steer(
        exemplar,
        progression=ramp,
        direction="vortex",
        source_progression=ramp,
        source_direction=30,
        tileable=True,
        quality="draft",
        device=device,
    )
    grey = lightness(device, device.upload(exemplar))
    return (
        result.image,
        result.apply(_exemplar((13, 15), 4), normals="opengl"),
        device.download(grey),
    )


def _bent(device):
    # Lines would be laid as a pattern, without pieces.
    exemplar = np.random.default_rng(1).integers(0, 256, (66, 70, 4), np.uint8)
    mask = np.tri(66, 70, 55) > 0
    options = {"source_mask": mask, "wrap": "x", "quality": "draft", "device": device}
    return gs.steer(exemplar, direction="vortex", shape=(28, 31), **options).image


def _weathered(device):
    ramp = np.linspace(0, 1, 30).reshape(5, 6)
    frames = gs.weather(
        _exemplar((9, 10)),
        frames=3,
        progression=ramp,
        source_progression=ramp,
        quality="draft",
        device=device,
    )
    return np.asarray(frames)


_CASES = {
    "masked analysis": partial(_analysis, _exemplar((19, 23)), source_mask=np.tri(19, 23, 9) > 0),
    "one pixel": partial(_analysis, _exemplar((1, 1), 2, np.uint16)),
    "both controls": _steered,
    "bent pieces": _bent,
    "weathering": _weathered,
}
WORKLOADS = {name: partial(_quietly, call) for name, call in _CASES.items()}
