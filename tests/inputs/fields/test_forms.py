"""Every form that a field may take."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from gpusynth import InputError
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.fields import load_field, read_field
from tests.wraps import EVERY_WRAP

FIXTURE = Path(__file__).with_name("strokes-v1.json")


def test_arrays_and_their_files_keep_their_vectors_and_size(tmp_path):
    vectors = np.random.default_rng(0).normal(size=(5, 7, 2))
    np.save(tmp_path / "a=b.npy", np.asfortranarray(vectors.astype(">f8")))
    for source in (vectors, tmp_path / "a=b.npy", str(tmp_path / "a=b.npy")):
        assert read_field(source).shape == (5, 7)
        np.testing.assert_array_equal(load_field(source, (5, 7)), vectors.astype(np.float32))


def test_masked_infinite_and_half_known_vectors_are_no_data():
    vectors = np.ma.masked_array(np.ones((1, 4, 2)), False)
    vectors[0, 0], vectors[0, 1, 0], vectors[0, 2, 1] = np.ma.masked, 1e300, np.nan
    np.testing.assert_array_equal(load_field(vectors, (1, 4))[0], [[np.nan] * 2] * 3 + [[1, 1]])


def test_a_flow_map_has_dx_in_red_and_dy_in_green(tmp_path):
    pixels = np.array(
        [[[255, 128, 0, 255], [127, 0, 9, 255], [128, 127, 0, 255], [9, 9, 9, 0]]], np.uint8
    )
    Image.fromarray(pixels).save(tmp_path / "flow.png")
    for source in (pixels, Image.fromarray(pixels), str(tmp_path / "flow.png")):
        wanted = [[1, 0], [0, -1], [0, 0], [np.nan, np.nan]]
        np.testing.assert_array_equal(load_field(source, (1, 4))[0], wanted)


@pytest.mark.parametrize(
    ("angle", "vector"),
    [
        (0, (1, 0)),
        ("90", (0, 1)),
        (" -90.0° ", (0, -1)),
        ("180 deg", (-1, 0)),
        (np.int64(450), (0, 1)),
    ],
)
def test_an_angle_turns_from_right_to_down(angle, vector):
    assert read_field(angle).shape is None
    np.testing.assert_array_equal(load_field(angle, (2, 3)), np.broadcast_to(vector, (2, 3, 2)))


@pytest.mark.parametrize(
    ("name", "formula"), [("vortex", "u=-y; v=x"), ("source", "u=x; v=y"), ("Saddle", "u=x; v=-y")]
)
def test_names_are_their_formulas_on_a_square(name, formula):
    np.testing.assert_array_equal(load_field(name, (6, 6)), load_field(formula, (6, 6)))


def test_a_vortex_stays_round_in_a_wide_picture():
    y, x = np.mgrid[:10, :30] - np.array([4.5, 14.5])[:, None, None]
    np.testing.assert_allclose(load_field("vortex", (10, 30)), np.dstack([-y, x]) / 5, atol=1e-6)


@pytest.mark.parametrize("name", ["vortex", "source", "saddle", "waves"])
def test_named_fields_are_continuous_across_the_wrap(name):
    field = np.tile(load_field(name, (64, 96), wrap=Wrap.BOTH), (2, 2, 1))
    assert max(abs(np.diff(field, axis=axis)).max() for axis in (0, 1)) < 0.1


def test_the_stored_strokes_give_the_harmonic_function_between_them():
    assert read_field(FIXTURE).shape == (32, 64)
    field = load_field(FIXTURE, (32, 64))
    np.testing.assert_allclose(field[:, 20, 0], np.linspace(1, 3, 32), atol=1e-3)
    assert not field[..., 1].any()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_strokes_read_alike_however_they_were_saved(tmp_path, encoding):
    (tmp_path / "s.txt").write_bytes(FIXTURE.read_text().replace("\n", "\r\n").encode(encoding))
    np.testing.assert_array_equal(
        load_field(tmp_path / "s.txt", (8, 8)), load_field(FIXTURE, (8, 8))
    )


def test_strokes_are_followed_and_blended_at_any_proportions():
    field = load_field([[(-1, 0.1), (2, 0.1)], [(0.2, 0.5), (0.6, 0.9)]], (100, 200))
    degrees = np.degrees(np.arctan2(field[..., 1], field[..., 0]))
    assert degrees[10, 100] == pytest.approx(0, abs=1)
    assert degrees[70, 80] == pytest.approx(np.degrees(np.arctan(0.5)), abs=1)
    assert (np.diff(degrees[11:69, 80]) >= 0).all()
    np.testing.assert_allclose(np.hypot(*field.T), 1, atol=1e-3)


def test_opposite_strokes_agree_when_direction_has_no_sign():
    strokes = [[(0, 0.1), (1, 0.2)], [(1, 0.9), (0, 0.8)]]
    field = load_field(strokes, (200, 200), undirected=True)
    np.testing.assert_allclose(field[..., 1] / field[..., 0], 0.1, atol=1e-3)
    np.testing.assert_allclose(np.hypot(*field.T), 1, atol=1e-3)


def test_wrapped_strokes_reach_round_the_torus():
    strokes = [[(0, 0.02), (1, 0.02)], [(1, 0.5), (0, 0.5)]]
    assert (
        load_field(strokes, (50, 8))[-1, 0, 0]
        < 0
        < load_field(strokes, (50, 8), wrap=Wrap.BOTH)[-1, 0, 0]
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.zeros((4, 4)), r"shape \(4, 4\): a field is \(H, W, 2\)"),
        (np.zeros((4, 4, 3)), "a field is"),
        (np.zeros((2, 4, 4)), "components last"),
        (np.zeros((0, 4, 2)), "at least 1"),
        (np.zeros((2, 2, 2), complex), "real numbers"),
        (np.full((2, 2, 2), np.nan), "no data"),
        (Image.new("L", (3, 3)), "not in colour"),
        ("vortx", "vortex, source, saddle, waves"),
        ("", "is not a file"),
        ("a\0b.npy", "not a file name"),
        ("missing.npy", "does not exist"),
        (float("nan"), "finite"),
        ("1e999", "finite"),
        (None, "not NoneType"),
        ({"version": 2, "strokes": []}, "version 2"),
        ({"stroke": []}, "key 'stroke'"),
        ([], "needs a list"),
        ([[0.1, 0.2], [0.3, 0.4]], "stroke 1, point 1"),
        ([[[0, 0], [1, float("nan")]]], "point 2"),
        ([[[0, 0], ["1", "1"]]], "point 2"),
        ([[[0.5, 0.5]], [[1, 1], [1, 1]], [[2, 2], [3, 2]], []], "no stroke of two"),
        ([[[10, 10], [300, 40]]], '"size"'),
        ([{"points": [[0, 0], [1, 1]], "magnitude": 0}], "positive"),
        ({"size": [10**6, 10**6], "strokes": [[[0, 0], [1, 1]]]}, "the limit"),
        ([[[0, 0]] * 100_001], "100,000 points"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(source, message):
    with pytest.raises(InputError, match=message):
        load_field(source, (4, 4))


_POINTS = st.lists(st.lists(st.floats(-0.5, 1.5), min_size=2, max_size=2), max_size=4)
_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=2) | _POINTS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["strokes", "points", "size", "magnitude"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    st.lists(_POINTS | _JSON, max_size=3) | _JSON,
    st.integers(1, 5),
    st.sampled_from(EVERY_WRAP),
    st.booleans(),
)
def test_any_json_gives_a_field_or_an_input_error(document, rows, wrap, undirected):
    try:
        field = load_field(
            json.loads(json.dumps(document)), (rows, 3), wrap=wrap, undirected=undirected
        )
    except InputError as error:
        assert len(str(error)) < 300
    else:
        assert field.shape == (rows, 3, 2) and np.isfinite(field).all()
