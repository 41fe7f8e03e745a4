"""Text, JSON and TOML files, however an editor or a shell saved them."""

from __future__ import annotations

import codecs
import json
import os
import re
from typing import Any

from gpusynth.errors import InputError
from gpusynth.files.inputs import PathLike, first_line, open_input, reporting_damage
from gpusynth.limits import MAX_NESTING

MAX_TEXT_BYTES = 512 << 20  # MAX_BUILDINGS footprints with 2.5 kB of outline and tags each

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
BACKSLASH = "a backslash between double quotes starts an escape, so write paths with /"


def read_text(path: PathLike, role: str) -> str:
    r"""Read a UTF-8, UTF-16 or UTF-32 file, with no byte-order mark and ``\n`` ending lines."""
    name = f"{role} {path}"
    with open_input(path, role) as file, reporting_damage(name):
        if os.fstat(file.fileno()).st_size > MAX_TEXT_BYTES:
            raise InputError(f"{name} is too large: the limit is {MAX_TEXT_BYTES >> 20} MB")
        data = file.read()
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, the zero bytes of a first ASCII character tell (RFC 4627, section 3).
    if data[:3] == b"\0\0\0":
        return "utf-32-be"
    if data[1:4] == b"\0\0\0":
        return "utf-32-le"
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"


def _documents(text: str) -> Any:
    """One JSON document, or a list of several that follow each other (also as in RFC 7464)."""
    decoder, between, found = json.JSONDecoder(), re.compile(r"[^\s\x1e]"), list[Any]()
    end = 0
    while start := between.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        found.append(document)
    return found[0] if len(found) == 1 else found


def read_json(path: PathLike, role: str, *, sequence: bool = False) -> Any:
    """Read a JSON file. Callers check their numbers: NaN and Infinity are let through.

    With ``sequence``, a file of several documents is read as their list.
    """
    name = f"{role} {path}"
    text = read_text(path, role)
    if not text.strip():
        raise InputError(f"{name} is empty")
    try:
        document = _documents(text) if sequence else json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
            + f"; {BACKSLASH}" * ("escape" in error.msg)
        ) from None
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"{name} is not valid JSON: {first_line(error)}") from None
    _check_nesting(document, name)
    return document


def read_toml(path: PathLike, role: str) -> dict[str, Any]:
    """Read a TOML file."""
    import tomllib

    name = f"{role} {path}"
    text = read_text(path, role)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError as error:
        advice = f"; {BACKSLASH}" if re.search("hex|escape|\\\\", str(error), re.IGNORECASE) else ""
        raise InputError(f"{name} is not valid TOML: {first_line(error)}{advice}") from None
    _check_nesting(document, name)
    return document


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested too deeply: the limit is {MAX_NESTING} levels")


def _check_nesting(document: Any, name: str) -> None:
    level = [document]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
        if not level:
            return
    raise _too_deep(name)
