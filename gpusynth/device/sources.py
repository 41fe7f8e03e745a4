"""Finds kernel and shader files, inlines their includes and lists their variants."""

from __future__ import annotations

import itertools
import re
from functools import cache
from pathlib import Path

Defines = tuple[tuple[str, str], ...]
"""One variant of a kernel file: its defines as (name, value), sorted by name."""

_INCLUDE = re.compile(r'#include "([\w./]+)"[ \t]*$', re.MULTILINE)
_VARIANTS = re.compile(r"^// variants:(.*)$", re.MULTILINE)


@cache
def resource_folder(name: str) -> Path:
    """The folder ``kernels`` or ``shaders``: inside a wheel's package, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    packed = package / f"_{name}"
    return packed if packed.is_dir() else package.parent / name


def shader_source(name: str) -> str:
    """``shaders/NAME.glsl`` with its includes inlined, and no version."""
    text = (resource_folder("shaders") / f"{name}.glsl").read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda match: shader_source(match[1].removesuffix(".glsl")), text)


def kernel_files() -> list[str]:
    """The names of all kernel files, as ``folder/stem``."""
    root = resource_folder("kernels")
    return sorted(path.relative_to(root).with_suffix("").as_posix() for path in root.rglob("*.cu"))


@cache
def _read(name: str) -> str:
    return (resource_folder("kernels") / name).read_text(encoding="utf-8")


def _inline(name: str, seen: set[str]) -> str:
    if name in seen:
        return ""
    seen.add(name)
    text = _read(name).replace("#pragma once", "")
    return _INCLUDE.sub(lambda match: _inline(match[1], seen), text)


@cache
def variants(file: str) -> list[Defines]:
    """Every combination that a file declares, as in ``// variants: PATCH=4,8 ROTATED=0,1``.

    Several such lines add up. Only declared variants can be launched, so compiling this list
    checks all the code that can ever run.
    """
    found: list[Defines] = []
    for line in _VARIANTS.findall(_read(f"{file}.cu")):
        options = sorted(word.split("=") for word in line.split())
        axes = [[(name, value) for value in values.split(",")] for name, values in options]
        found.extend(itertools.product(*axes))
    return found or [()]


@cache
def define_names(file: str) -> tuple[str, ...]:
    """The defines that a file's variants set."""
    return tuple(sorted({name for variant in variants(file) for name, _ in variant}))


def source_text(file: str, defines: Defines) -> str:
    """One variant as self-contained text; CuPy's cache key would miss an included file."""
    if defines not in variants(file):
        raise TypeError(f"{file}.cu does not declare the variant {dict(defines)}")
    head = "".join(f"#define {name} {value}\n" for name, value in defines)
    return head + _inline(f"{file}.cu", set())
