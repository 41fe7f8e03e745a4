"""Formulas, strokes, stored fields and colours."""

from pathlib import Path

import numpy as np

from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields.reading import read_field
from gpusynth.methods.flow.colors import parse_colors
from tests.properties.spoiling import json_file, spoiled_bytes, spoiled_words

_WORDS = (*"xyruv+-*/^%()<=,; \n.", "1e308", "sin(", "max(", "log(", "nan", "**")


def _sampled(trial, source):
    shape, options = trial.extent(), trial.some(0.5, wrap=Wrap.BOTH, undirected=True)
    sampled = trial.parse(lambda: read_field(source).sample(trial.device, shape, **options))
    vectors = trial.device.download(sampled)
    assert (vectors.shape, vectors.dtype) == ((*shape, 2), np.float32)
    assert not np.isinf(vectors).any()
    return vectors


def formula(trial):
    sound = trial.choice("u = - y * 2 ; v = sin( x ) + ( r < 0.5 )", "- 12.5 deg", "vortex")
    return _sampled(trial, "".join(spoiled_words(trial, sound.split(), _WORDS)))


def strokes(trial):
    first, second = trial.random.uniform(-9, 70, (2, 3, 2)).tolist()
    listed = [[[9, 9], *first], {"points": second, "magnitude": 3}]
    document = {"version": 1, "size": [64, 32], "strokes": listed}
    vectors = _sampled(trial, json_file(trial, "strokes.json", document))
    assert np.isfinite(vectors).all()
    return vectors


def field_file(trial):
    np.save(path := Path("field.npy"), trial.picture(None, (2,), trial.choice("f2", "f4", "f8")))
    path.write_bytes(spoiled_bytes(trial, path.read_bytes()))
    return _sampled(trial, path)


def colours(trial):
    words = spoiled_words(trial, ["navy", ",", "#f80", ",", "rgb(", "1", ",2,3", ")"], "%#,()")
    table = trial.parse(parse_colors, "".join(words), "color_map")
    assert table.shape[1:] == (3,) and 0 <= table.min() <= table.max() <= 1
    return table


formula.seeds, strokes.seeds = 300, 120
CASES = {"formula": formula, "strokes": strokes, "field_file": field_file, "colours": colours}
