"""What a project holds, and the checks of one that comes from a page or a file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gpusynth import InputError

VERSION = 1
METHODS = {  # with their own brushes
    "texture": ("label",),
    "tile": (),
    "inpaint": ("hole",),
    "steer": ("wear", "comb"),
    "weather": ("wear",),
    "layers": ("layers",),
    "terrain": ("height",),
    "pattern": ("control",),
    "flow": ("comb",),
}
BRUSHES = ("exclude", "redo", *dict.fromkeys(brush for own in METHODS.values() for brush in own))
FRAMES = 24
MAX_SOURCES, MAX_FILES, MAX_STROKES, MAX_POINTS = 8, 64, 20_000, 4_000
MAX_SIZE = 8192

Project = dict[str, Any]
_Check = Callable[[Any, str], Any]


def _number(low: float, high: float, *, whole: bool = False) -> _Check:
    def check(value: Any, name: str) -> float:
        sound = type(value) in (int, float) and low <= value <= high and math.isfinite(value)
        if not sound or (whole and value % 1):
            raise InputError(f"{name} must be a {'whole ' * whole}number from {low:g} to {high:g}")
        return int(value) if whole else float(value)

    return check


def _one_of(*choices: Any) -> _Check:
    def check(value: Any, name: str) -> Any:
        if not any(type(value) is type(each) and value == each for each in choices):
            raise InputError(f"{name} must be one of {', '.join(map(str, choices))}")
        return value

    return check


def _text(pattern: str) -> _Check:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value):
            raise InputError(f"{name} is not text of the right form")
        return value

    return check


def _list(item: _Check, least: int, most: int) -> _Check:
    def check(value: Any, name: str) -> list[Any]:
        if not isinstance(value, list) or not least <= len(value) <= most:
            raise InputError(f"{name} must be a list of {least} to {most} entries")
        return [item(each, name) for each in value]

    return check


def _points(value: Any, name: str) -> list[Any]:
    """Each is x, y and pressure. A project has many, so they are checked at once."""
    with suppress(ValueError, TypeError, OverflowError):
        found = np.array(value)
        shaped = found.shape[1:] == (3,) and len(found) <= MAX_POINTS and found.dtype.kind in "if"
        if shaped and found.min() >= -8 and found.max() <= 9:
            return value
    raise InputError(f"{name} must be 1 to {MAX_POINTS} lists of three numbers from -8 to 9")


def _optional(inner: _Check) -> _Check:
    return lambda value, name: None if value is None else inner(value, name)


def _object(fields: Mapping[str, tuple[_Check, Any]]) -> _Check:
    """Each field with its check and its default."""

    def check(value: Any, name: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise InputError(f"{name} must be an object")
        if unknown := value.keys() - fields.keys():
            raise InputError(f"{name} has the unknown key {min(unknown)!r:.40}")
        return {key: test(value.get(key, usual), key) for key, (test, usual) in fields.items()}

    return check


_SWITCH, _SHARE = _one_of(True, False), _number(0, 1)
FILE = _object(
    {"id": (_text("[0-9a-f]{64}"), None), "name": (_text(r"[^\ud800-\udfff]{1,255}"), None)}
)
FILES = _list(FILE, 1, MAX_FILES)
_SOURCE = _object(
    {
        "files": (FILES, None),
        "crop": (_optional(_list(_SHARE, 4, 4)), None),  # left, top, right, bottom
        "corners": (_optional(_list(_SHARE, 8, 8)), None),
    }
)
_STROKE = _object(
    {
        "brush": (_one_of(*BRUSHES), None),
        "source": (_number(0, MAX_SOURCES - 1, whole=True), 0),
        "value": (_SHARE, 1),
        "size": (_number(0.0005, 1), 0.1),
        "soft": (_SHARE, 0),
        "points": (_points, None),
        "local": (_SWITCH, False),  # it changes only what it covers
    }
)
_PROJECT = _object(
    {
        "version": (_one_of(VERSION), None),
        "sources": (_list(_SOURCE, 0, MAX_SOURCES), []),
        "even_light": (_SWITCH, False),
        "rectify": (_SWITCH, False),
        "scale": (_number(0.02, 4), 1),
        "method": (_one_of(*METHODS), "texture"),
        "width": (_number(16, MAX_SIZE, whole=True), 512),
        "height": (_number(16, MAX_SIZE, whole=True), 512),
        "wrap": (_one_of("none", "x", "y", "both"), "both"),
        "seed": (_number(0, 2**32 - 1, whole=True), 0),
        "quality": (_one_of("normal", "best"), "normal"),
        "rotate": (_one_of("none", "half", "quarter", "any"), "none"),
        "border": (_number(0.02, 0.45), 0.17),
        "flip": (_SWITCH, False),
        "frame": (_number(0, FRAMES - 1, whole=True), FRAMES // 2),
        "layers": (_number(0, 8, whole=True), 0),
        "smooth": (_SWITCH, True),
        "zoom": (_number(0.25, 4), 1),
        "strokes": (_list(_STROKE, 0, MAX_STROKES), []),
    }
)


def checked(document: Any) -> Project:
    """A project with every key, or an error that names what is wrong."""
    version = document.get("version") if isinstance(document, dict) else None
    if type(version) is int and version > VERSION:
        raise InputError("the project is from a later release: upgrade gpusynth to open it")
    return dict(_PROJECT(document, "the project"))


def empty() -> Project:
    """A project with no picture yet."""
    return checked({"version": VERSION})


def file_ids(project: Project) -> set[str]:
    """The files that a project needs."""
    return {file["id"] for source in project["sources"] for file in source["files"]}
