"""A tiny data folder with a quick judge, and a program that answers like ebsynth."""

import sys

import numpy as np
import pytest
from PIL import Image

from bench.cases.texture import GUIDED

JUDGE = """
def score(exemplar, output, guides):
    error = 1 + float(abs(output.mean() - exemplar.mean()))
    return dict(fidelity=error, coverage=error, distribution=error, largest_copy=0.1, wrap_seam=1,
                sharpness=float(output.std() / exemplar.std()))
"""
BLACK_PICTURES = """
import sys
from PIL import Image
with open(sys.argv[0] + ".calls", "a") as calls:
    print(*sys.argv[1:], file=calls)
Image.new("RGB", Image.open(sys.argv[5]).size).save(sys.argv[-1])
"""


@pytest.fixture
def data(tmp_path):
    names = ["stationary/olives.jpg", "stationary/weave.jpg"]
    for case, (style, guides, _) in GUIDED.items():
        names += [f"guided/{case}/source_{name}.png" for name in (style, *guides)]
        names += [f"guided/{case}/target_{name}.png" for name in guides]
    random = np.random.default_rng(0)
    for name in names:
        path = tmp_path / "data/exemplars" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(random.integers(0, 256, (40, 40, 3), np.uint8)).save(path)
    (tmp_path / "data/tools").mkdir()
    (tmp_path / "data/tools/judge.py").write_text(JUDGE)
    return tmp_path / "data"


@pytest.fixture
def ebsynth(tmp_path):
    if sys.platform == "win32":
        pytest.skip("needs executable scripts")
    path = tmp_path / "ebsynth"
    path.write_text(f"#!{sys.executable}{BLACK_PICTURES}")
    path.chmod(0o755)
    return path
