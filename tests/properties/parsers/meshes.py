"""Model files, and strokes in space."""

import importlib.util
import re
from pathlib import Path

import numpy as np

import gpusynth as gs
from tests.properties.spoiling import json_file, spoiled_bytes, spoiled_words, text_file

_VERTICES = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
_FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
_UVS = np.array([[0.5, 0.4], [0, 0], [1, 0], [0.5, 1]])


def _textured(trial, model, **options):
    exemplar = trial.picture((12, 12), (3,), "uint8")
    image = trial.parse(gs.mesh, model, exemplar, shape=16, **trial.quick, **options).image
    assert image.shape == (16, 16, 3)
    return image


def _spoiled_text(trial, text):
    return " ".join(spoiled_words(trial, re.findall(r"\n|\S+", text))).replace(" \n ", "\n")


def model_file(trial):
    import trimesh

    visual = trimesh.visual.TextureVisuals(uv=_UVS)
    mesh = trimesh.Trimesh(_VERTICES, _FACES, visual=visual, process=False)
    kind = trial.choice("obj", "ply", "glb", "stl", "stl_ascii")
    data = (trimesh.Scene({"body": mesh}) if kind == "glb" else mesh).export(file_type=kind)
    whole = kind == "glb" and trial.chance()
    if isinstance(data, str):
        data = _spoiled_text(trial, data).encode(errors="replace")
    elif not whole:
        data = spoiled_bytes(trial, data)
    (path := Path(f"model.{kind[:3]}")).write_bytes(data)
    return _textured(trial, path, part="body" if whole else None)


def strokes_in_space(trial):
    if trial.chance():
        path = json_file(trial, "lines.json", {"version": 1, "strokes": [_VERTICES[:3].tolist()]})
    else:
        text = _spoiled_text(trial, "v 0 0 0\nv 1 0 0\nv 0 1 1\nl 1 2 -1\n")
        path = text_file(trial, "lines.obj", text)
    return _textured(trial, (_VERTICES, _FACES[:3], _UVS), direction=path, unwrap="never")


strokes_in_space.seeds = 30
CASES = {"strokes_in_space": strokes_in_space}
if importlib.util.find_spec("trimesh"):
    CASES["model_file"] = model_file
