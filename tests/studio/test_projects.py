"""Projects without a browser: the stored format, strokes, and memory."""

import gc
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from gpusynth.cli.main import main
from gpusynth.files.images import read_picture
from gpusynth.studio.painting import coverage
from gpusynth.studio.project import checked
from gpusynth.studio.session import Session, Stale
from gpusynth.studio.store import Store

VERSION_1 = Path(__file__).with_name("project-v1.gsproj")


@pytest.fixture
def session(tmp_path):
    return Session(Store(tmp_path), {})


def test_a_project_of_version_1_opens_whole(session, tmp_path):
    project = session.store.unpack(VERSION_1.read_bytes())
    assert [stroke["brush"] for stroke in project["strokes"]] == ["exclude", "wear", "redo"]
    assert project["sources"][0]["crop"] == [0, 0, 1, 0.9] and project["seed"] == 7
    assert session.store.unpack(session.store.pack(project)) == project
    assert main(["studio", str(VERSION_1), "-o", str(tmp_path / "a.png")]) == 0
    assert read_picture(tmp_path / "a.png", "").pixels.shape == (48, 64, 3)


def test_a_stroke_goes_round_only_where_the_result_wraps():
    dab = {"size": 0.2, "soft": 0, "points": [[0, 0, 1]]}
    for wrap, share in ((False, False), 0.25), ((True, False), 0.5), ((True, True), 1):
        assert coverage(dab, (100, 100), wrap).sum() == pytest.approx(share * np.pi * 100, rel=0.02)


def test_newer_work_stops_older(session):
    project, older = session.store.unpack(VERSION_1.read_bytes()), session.ticket("view")
    session.ticket("view")
    with pytest.raises(Stale):
        session.view(project, "final", older)


@pytest.mark.parametrize("brush", ["wear", "redo"])
def test_memory_is_flat_over_many_strokes(session, brush):
    project, random = session.store.unpack(VERSION_1.read_bytes()), np.random.default_rng(0)

    def after(count):
        nonlocal project
        for x, y, value in random.random((count, 3)).tolist():
            stroke = {"brush": brush, "value": value, "size": 0.3, "points": [[x, y, 1]]}
            project = checked({**project, "strokes": [*project["strokes"], stroke]})
            session.run(lambda p=project: session.view(p, "draft", lambda _: None))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    after(3)
    tracemalloc.start()
    try:
        early, late = after(20), after(60)
    finally:
        tracemalloc.stop()
    assert late - early < 60 * 4000  # the strokes themselves; one result is 9,000 bytes
