"""Loads the pictures that gpusynth and its peers are given alike, and scores what they make."""

from __future__ import annotations

import hashlib
import importlib.util
import json
import runpy
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage

from bench.harness import Bench
from gpusynth.files.output import atomic_output
from gpusynth.inputs.arguments import load_picture

Guides = Sequence[tuple[np.ndarray, np.ndarray]]
ERRORS = "fidelity", "coverage", "distribution"  # the judge's distances; lower is better

_QUICK_SIDE = 40
_FAR = 2000.0  # a grey level that no patch with it can be the nearest
_DIRECTIONS = 128  # of the sliced Wasserstein distance, as in the judge
_QUANTILES = np.linspace(0.005, 0.995, 100)
_JUDGE = "tools/judge.py"
_PERCEIVE = "tools/perceive.py"


def load(bench: Bench, source: str | Path, mode: str = "RGB") -> np.ndarray:
    """An 8-bit picture from a file or a sample's name."""
    image = Image.fromarray(load_picture(str(source), "exemplar").pixels.squeeze()).convert(mode)
    return np.array(image.resize((_QUICK_SIDE, _QUICK_SIDE)) if bench.quick else image)


def keep(bench: Bench, name: str, pixels: np.ndarray) -> None:
    """Leave a result in the output folder, since no score stands in for a look."""
    folder = bench.output / "pictures"
    folder.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(folder / f"{name}.png", compress_level=1)


def store(path: Path, value: object) -> None:
    """Write JSON whole, so that an interrupted run leaves nothing broken for the next."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path) as file:
        file.write(json.dumps(value).encode())


def digest(*arrays: np.ndarray) -> str:
    """A name for the contents of some arrays."""
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(f"{array.shape}{array.dtype}".encode() + array.tobytes())
    return hashed.hexdigest()[:16]


@cache
def _judge(data: Path | None) -> Any:
    """Run, not imported, so that no bytecode is left beside it."""
    assert data
    return SimpleNamespace(**runpy.run_path(str(data / _JUDGE)))


def score(
    bench: Bench, exemplar: np.ndarray, output: np.ndarray, guides: Guides = ()
) -> dict[str, float]:
    """The judge's scores, none without data.

    It takes seconds and has no randomness, so its answers are kept by the bytes of the judge and
    of every picture.
    """
    if not bench.data:
        return {}
    judge = np.fromfile(bench.data / _JUDGE, np.uint8)
    key = digest(judge, exemplar, output, *(each for pair in guides for each in pair))
    path = bench.output / "scores" / f"{key}.json"
    if not path.exists():
        pairs = [(source.astype("f"), target.astype("f")) for source, target in guides]
        scores = _judge(bench.data).score(exemplar.astype("f"), output.astype("f"), pairs)
        del scores["wrap_seam"]  # nothing here is asked to wrap
        store(path, scores)
    return json.loads(path.read_bytes())


def can_perceive(bench: Bench) -> bool:
    """Whether `oddness` can be measured; if not, that is noted."""
    network = all(importlib.util.find_spec(name) for name in ("torch", "transformers"))
    if bench.data and (bench.data / _PERCEIVE).is_file() and network and not bench.quick:
        return True
    bench.skip("oddness", f"needs --data with {_PERCEIVE}, torch and transformers")
    return False


@cache
def _perceive(data: Path) -> Any:
    return runpy.run_path(str(data / _PERCEIVE))["oddness"]


def oddness(bench: Bench, exemplar: np.ndarray, output: np.ndarray) -> float:
    """The image network's score. It takes seconds, so it is kept, as the judge's are."""
    assert bench.data
    key = digest(np.fromfile(bench.data / _PERCEIVE, np.uint8), exemplar, output)
    path = bench.output / "scores" / f"{key}.json"
    if not path.exists():
        with tempfile.TemporaryDirectory() as folder:
            names = [str(Path(folder, name)) for name in ("exemplar.bmp", "output.bmp")]
            for name, pixels in zip(names, (exemplar, output), strict=True):
                Image.fromarray(pixels).save(name)
            store(path, _perceive(bench.data)(*names))
    return float(json.loads(path.read_bytes()))


def _patches(picture: np.ndarray, corners: np.ndarray, side: int, count: int) -> np.ndarray:
    view = sliding_window_view(picture, (side, side), axis=(0, 1))
    y, x = np.random.default_rng(0).choice(np.argwhere(corners), count).T
    return view[y, x].reshape(count, -1)


def score_hole(
    bench: Bench, image: np.ndarray, hole: np.ndarray, filled: np.ndarray
) -> dict[str, float]:
    """The judge's measures, for the patches that touch a hole against those that do not.

    Fidelity alone would favour blur, which the distribution and the sharpness catch. Only the
    hole is taken from ``filled``, so a method gains nothing by changing its surroundings.
    """
    judge = _judge(bench.data)
    side, queries = judge.PATCH, judge.QUERIES
    picture = np.where(hole[..., None], filled, image).astype("f")
    steps = abs(np.diff(picture, axis=0))[:, :-1] + abs(np.diff(picture, axis=1))[:-1]
    sharpness = steps[hole[:-1, :-1]].mean() / steps[~hole[:-1, :-1]].mean()
    axes = np.random.default_rng(0).standard_normal((3 * side * side, _DIRECTIONS))
    axes /= np.linalg.norm(axes, axis=0)
    fidelity, distribution = [], []
    for _ in range(judge.SCALES):
        touches = np.asarray(sliding_window_view(hole, (side, side)).any(axis=(2, 3)))
        if touches.all():
            break
        inside, outside = (_patches(picture, c, side, 4 * queries) for c in (touches, ~touches))
        known = np.where(hole[..., None], np.float32(_FAR), picture)
        fidelity.append(judge.nearest(inside[:queries], known)[0].mean())
        first, second = (np.quantile(each @ axes, _QUANTILES, axis=0) for each in (inside, outside))
        distribution.append(abs(first - second).mean())
        picture, hole = judge.halve(picture), ndimage.maximum_filter(hole, 3)[::2, ::2]
    return {
        "fidelity": float(np.mean(fidelity)),
        "distribution": float(np.mean(distribution)),
        "sharpness": float(sharpness),
    }
