"""``mesh``."""

from importlib.util import find_spec

import numpy as np
import pytest

import gpusynth as gs
from tests.properties.cases.engine import NOTHING_TO_COPY, ROTATED
from tests.properties.cases.steered import WEIGHTS, analysed
from tests.properties.trial import drawn

_REFUSALS = (*NOTHING_TO_COPY, "UVs that repeat")


def _tangle(trial):
    """Faces that cross, repeat or have no area, with UVs of their own or without."""
    vertices = trial.choice(1e-12, 1, 1e12) * trial.random.normal(size=(6, 3))
    faces = np.vstack([[0, 1, 2], trial.random.integers(0, 6, (trial.whole(0, 12), 3))])
    uvs = trial.random.uniform(*trial.choice((0, 1), (0, 1), (-2, 3)), (6, 2))
    if not find_spec("xatlas") or (uvs.min() >= 0 and trial.chance()):
        return (vertices, faces, uvs), "never"
    return trial.choice((vertices, faces), (vertices, faces, uvs)), trial.choice("auto", "always")


def _in_a_scene(trial):
    """One of two boxes, with a facade fitted or without."""
    trimesh, exemplar = pytest.importorskip("trimesh"), trial.picture(trial.extent())
    boxes = {name: trimesh.creation.box(trial.random.uniform(0.01, 3, 3)) for name in "ab"}
    boxes["a"].visual = trimesh.visual.TextureVisuals(
        material=trimesh.visual.material.PBRMaterial("red")
    )
    options = trial.choice({"part": "b"}, {"material": "red"}) | trial.some(0.7, fit="facade")
    options |= trial.common("tileable") | {"shape": (shape := trial.extent())}
    result = trial.call(gs.mesh, trimesh.Scene(boxes), exemplar, refusals=_REFUSALS, **options)
    return drawn(result, exemplar, shape)


def mesh(trial):
    if trial.chance(0.3):
        return _in_a_scene(trial)
    (exemplars, options), shape, (model, unwrap) = trial.exemplars(), trial.extent(), _tangle(trial)
    cues = ("height", "normal", "curvature", *["thickness"] * bool(find_spec("embreex")))
    directions = "crest", "vertical", "horizontal", [model[0][:3].tolist()]
    if unwrap == "never" and trial.chance():
        options |= trial.some(0.6, progression=trial.grey(), direction=(trial.field(),))
    else:
        options |= trial.some(0.5, progression_from=cues, direction=directions)
    if "direction" not in options:
        options |= trial.some(**ROTATED)
    options |= trial.some(up=("z", "x"), scale=(0.5, 64), refine=False, **WEIGHTS)
    options |= analysed(trial, len(exemplars)) | trial.common("tileable")
    result = trial.call(
        gs.mesh, model, exemplars, shape=shape, unwrap=unwrap, refusals=_REFUSALS, **options
    )
    preview = result.preview(side=8)
    assert preview.shape == (16, 24, 3)
    return *drawn(result, exemplars[0], shape, within=exemplars), preview


mesh.seeds = 24
CASES = {"mesh": mesh}
