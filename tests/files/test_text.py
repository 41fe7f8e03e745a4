"""Text files, whatever saved them."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpusynth.errors import InputError
from gpusynth.files import text
from gpusynth.files.text import read_json, read_text, read_toml
from gpusynth.limits import MAX_NESTING


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_mean_the_same(tmp_path, encoding, mark, newline):
    for read, lines in (
        (read_json, ['{"name": "Töölö 苔",', '"size": [1, 2]}']),
        (read_toml, ['name = "Töölö 苔"', "size = [1, 2]"]),
    ):
        (tmp_path / "a").write_bytes((mark + newline.join(lines)).encode(encoding))
        assert read(tmp_path / "a", "job file") == {"name": "Töölö 苔", "size": [1, 2]}


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_json, b'{"a": 1,\r\n"b": }', "line 2, column 6"),
        (read_toml, b"a = 1\r\n\r\nb = = 2", "line 3"),
        (read_text, "a\nTöölö".encode("cp1252"), "line 2.*save the file as UTF-8"),
        (read_text, b"PK\3\4\0\0", "not a text file"),
        (read_json, b" \n", "is empty"),
        (read_json, b"1" * 5000, "not valid JSON"),
        (read_json, b"[" * 100_000, "nested too deeply"),
        (read_toml, b"a = " + b"[" * 100_000, "nested too deeply"),
        (read_toml, b"a." * 100 + b"a = 1", "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_say_where_and_why(tmp_path, read, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=f"^job file .*{cause}"):
        read(tmp_path / "a", "job file")


def test_nesting_is_limited_exactly(tmp_path):
    deepest = "[" * MAX_NESTING + "1" + "]" * MAX_NESTING
    (tmp_path / "a").write_text(deepest)
    assert read_json(tmp_path / "a", "strokes") == json.loads(deepest)
    (tmp_path / "a").write_text(f"[{deepest}]")
    with pytest.raises(InputError, match="nested"):
        read_json(tmp_path / "a", "strokes")


def test_size_is_limited_before_reading(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(text.MAX_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        read_text(tmp_path / "a", "footprints")


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=30) | st.text('[]{}"=.,:1ae\\\r\n \ufeff', max_size=30).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(content)
    for read in (read_json, read_toml):
        with contextlib.suppress(InputError):
            read(path, "input")
    with contextlib.suppress(InputError):
        assert not {"\r", "\0"} & set(read_text(path, "input"))
