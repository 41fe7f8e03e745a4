"""Projects without a browser: the stored format, strokes, and memory."""

import gc
import io
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from imagecodecs import cms_profile
from PIL import Image

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.files.images import read_picture, write_picture
from gpusynth.studio.exporting import export
from gpusynth.studio.painting import coverage
from gpusynth.studio.project import checked, file_ids
from gpusynth.studio.session import Session, Stale
from gpusynth.studio.store import Store
from gpusynth.studio.suggestion import suggest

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
        session.view(project, "final", "", older)


def view(session, project, what="final"):
    image, about = session.run(lambda: session.view(project, what, "", lambda _: None))[0]
    return np.asarray(image), about


def opened(session, path, **settings):
    files = [{"id": session.store.add(path.read_bytes()), "name": path.name}]
    return checked({"version": 1, "sources": [{"files": files}], **settings})


def stroke(brush, x, y, **more):
    return {"brush": brush, "size": 0.3, "points": [[x, y, 1]], "local": True, **more}


@pytest.mark.parametrize(("method", "brush"), [("steer", "wear"), ("texture", "label")])
def test_a_picture_is_its_projects_whatever_was_kept_on_the_way(session, tmp_path, method, brush):
    project = session.store.unpack(VERSION_1.read_bytes())
    project |= {"method": method, "sources": project["sources"] * 2}
    strokes = [stroke(b, n / 5, 0.5, source=1) for n, b in enumerate([brush, "redo"] * 3)]
    for count in (1, 2, 4, 3, 6):
        last = checked({**project, "strokes": strokes[:count]})
        view(session, last, "draft")
    fresh = Session(Store(tmp_path), {})
    np.testing.assert_array_equal(view(session, last)[0], view(fresh, last)[0])


def test_a_draft_is_smaller_and_comes_only_before_new_work(session, tmp_path):
    write_picture(path := tmp_path / "moss.png", gs.samples.load("moss"))
    project = opened(session, path)
    pixels, about = view(session, project, "draft")
    assert pixels.shape == (256, 256, 4) and about["size"] == (512, 512) and not about["final"]
    assert view(session, project)[0].shape == (512, 512, 4)
    assert view(session, project | {"strokes": [stroke("redo", 0, 0, soft=0)]}, "draft")[1]["final"]


def test_the_page_gets_srgb_and_an_export_keeps_the_files_own_numbers_and_tags(session, tmp_path):
    numbers, profile = np.full((48, 48, 3), (182, 141, 70), np.uint8), cms_profile("adobergb")
    Image.fromarray(numbers).save(path := tmp_path / "a b.png", icc_profile=profile, dpi=(300, 300))
    project = opened(session, path, method="tile")
    for shown in (
        view(session, project)[0],
        session.sources.source(project["sources"][0]["files"]).shown,
    ):
        np.testing.assert_allclose(np.asarray(shown)[0, 0, :3], (195, 142, 62), atol=2)
    data, name = export(session.renderer, project, "tif", lambda _: None)
    with Image.open(io.BytesIO(data)) as image:
        assert name == "a_b-tile.tif" and image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.info["icc_profile"] == profile and np.array_equal(image, numbers)


def test_weathering_exports_as_an_animation(session):
    project = session.store.unpack(VERSION_1.read_bytes()) | {"method": "weather"}
    (data, _), _ = session.run(lambda: export(session.renderer, project, "gif", lambda _: None))
    with Image.open(io.BytesIO(data)) as image:
        assert image.n_frames > 12


@pytest.mark.parametrize(
    ("sample", "method"),
    [
        ("terrain", "terrain"),
        ("swirls", "pattern"),
        ("fur", "steer"),
        ("rust", "steer"),
        ("peeling-paint", "steer"),
        ("weave", "texture"),
        ("pebbles", "texture"),
    ],
)
def test_the_suggestion_suits_the_picture(sample, method):
    assert suggest(gs.samples.load(sample))[0] == method


def test_pictures_that_are_long_unused_are_removed(session, tmp_path):
    session.store.save(project := session.store.unpack(VERSION_1.read_bytes()))
    session.store.add(b"old")
    for path in (tmp_path / "files").iterdir():
        os.utime(path, (0, 0))
    recent = session.store.add(b"another studio's")
    session.store.tidy()
    assert {p.name for p in (tmp_path / "files").iterdir()} == {recent, *file_ids(project)}


@pytest.mark.parametrize(("brush", "local"), [("wear", False), ("wear", True), ("redo", True)])
def test_memory_is_flat_over_many_strokes(session, brush, local):
    project, random = session.store.unpack(VERSION_1.read_bytes()), np.random.default_rng(0)
    project |= {"width": 128, "height": 128}

    def after(count):
        nonlocal project
        for x, y, value in random.random((count, 3)).tolist():
            strokes = [*project["strokes"], stroke(brush, x, y, value=value, local=local, size=0.1)]
            view(session, project := checked({**project, "strokes": strokes}))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    after(1)
    tracemalloc.start()
    try:
        early, late = after(14), after(15)
    finally:
        tracemalloc.stop()
    assert late - early < 15 * 16_000  # the strokes and their matches; a result is 49,000 bytes
