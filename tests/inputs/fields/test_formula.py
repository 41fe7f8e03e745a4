"""Formulas are arithmetic, and nothing more."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpusynth import InputError
from gpusynth.inputs.fields import load_field

Y, X = np.meshgrid([-2 / 3, 0, 2 / 3], [-0.75, -0.25, 0.25, 0.75], indexing="ij")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1 + 2*x - y/4", 1 + 2 * X - Y / 4),
        ("8 - 3 - 2", 3),
        ("8 / 4 / 2", 1),
        ("-x^2", -(X**2)),
        ("2**3**2", 512),
        ("2^-x*3", 3 * 2.0**-X),
        ("2*-x + +1", 1 - 2 * X),
        ("(x + 1)*(y - .5e1)", (X + 1) * (Y - 5)),
        ("(x > 0) - (y <= 0 - 0.5)", 1.0 * (X > 0) - (Y <= -0.5)),
        ("x % 0.5", X % 0.5),
        ("SIN(pi*X) + max(x, y) + e", np.sin(np.pi * X) + np.maximum(X, Y) + np.e),
        ("r*cos(theta) * aspect", X * 4 / 3),
        ("\u2212x \u00d7 2", -2 * X),
    ],
)
def test_arithmetic_has_its_usual_meaning(text, wanted):
    field = load_field(f"u = {text}; v = 0", (3, 4))
    np.testing.assert_allclose(field[..., 0], wanted, atol=1e-6)


def test_names_can_be_set_and_used_again():
    field = load_field("k = x*y\r\nu = k + 1, v = 2*u;", (3, 4))
    np.testing.assert_allclose(field[..., 1], 2 * (X * Y + 1), atol=1e-6)


def test_a_pole_is_no_data():
    field = load_field("u = 1; v = 1/y", (3, 4))
    assert np.isnan(field[1]).all() and np.isfinite(field[[0, 2]]).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u=x", "does not set v"),
        ("u=x+; v=y", "character 5: expected a number"),
        ("u=2x; v=y", "character 4: .* such as '\\*'"),
        ("u=(x; v=y", "expected '\\)'"),
        ("u=z; v=y", "z is not x, y"),
        ("u=sin; v=y", "after sin"),
        ("u=sin(x, y); v=y", "one value, not 2"),
        ("x=1; u=x; v=y", "x cannot be set"),
        ("u=print(1); v=0", "print is not one of sin"),
        ("u=x.real; v=0", "not '.'"),
        ("u=[x][0]; v=0", "not '\\['"),
        ("u=9^9^9^9^9; v=0", "infinite or undefined"),
        pytest.param("v=0; u=" + "(" * 999 + "x" + ")" * 999, "nested too deeply", id="deep"),
        pytest.param("v=0; u=" + "-" * 999 + "x", "nested too deeply", id="signs"),
        pytest.param("v=0; u=" + "x^" * 999 + "x", "nested too deeply", id="powers"),
        pytest.param("v=0; u=" + "x+" * 999 + "x", "more than 512", id="many"),
        pytest.param("v=0; u=" + "x+" * 10**6, "the limit is 4,096", id="enormous"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message) as caught:
        load_field(text, (3, 4))
    assert len(str(caught.value)) < 200


_WORDS = [*"xyruv+-*/^%()<=,; \n.", "1", "0", "1e308", "sin(", "max(", "log(", "nan", "\0", "é"]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(_WORDS), max_size=8).map("".join))
def test_any_text_gives_a_field_or_an_input_error(text):
    try:
        field = load_field(f"v=1; u={text}", (3, 4))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert field.dtype == np.float32 and not np.isinf(field).any()
