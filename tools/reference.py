"""Rewrites the signatures that end docs/api.md from the code: ``python tools/reference.py``."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gpusynth as gs

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"
MARK = "<!-- Written by tools/reference.py from here on. -->\n"
_INTERNAL = {"CutTable.pack", "CutTable.layout", "CutTable.to_arrays", "CutTable.from_arrays"}
_GLUE = "\0"  # a space at which no line may break


def public() -> dict[str, Any]:
    """Every public function and class, by the name that a user writes."""
    modules = {"gs": gs, "gs.ops": gs.ops, "gs.samples": gs.samples}
    found = {f"{at}.{n}": getattr(m, n) for at, m in modules.items() for n in sorted(m.__all__)}
    return {name: value for name, value in found.items() if callable(value)}


def _signature(name: str, function: Any, indent: str = "") -> str:
    signature, words = inspect.signature(function), []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if each.name != "self":
            words.append(str(each.replace(annotation=each.empty)).replace(" ", _GLUE))
    text = f"{name}({', '.join(words)}){_GLUE}->{_GLUE}{signature.return_annotation}"
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=indent + "    ", break_on_hyphens=False
    ).replace(_GLUE, " ")


def _members(kind: type) -> Iterator[str]:
    """Attributes that its docstring lists or that it annotates, then properties and methods."""
    listed = re.findall(r"^(\w[\w, ]*) : ", inspect.getdoc(kind) or "", re.MULTILINE)
    names = [*(n for line in listed for n in line.split(", ")), *inspect.get_annotations(kind)]
    for name in dict.fromkeys([*names, *vars(kind)]):
        if not name.startswith("_") and f"{kind.__name__}.{name}" not in _INTERNAL:
            member = getattr(kind, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield _signature(f".{name}", member, "    ") if is_method else f"    .{name}"


def _class(name: str, kind: type) -> str:
    base = "(Result)" * (gs.Result in kind.__bases__)
    return "\n".join([f"class {name}{base}", *_members(kind)])


def page() -> str:
    """The page as it should be: its own prose, and the signatures of today's code."""
    functions = [_signature(n, v) for n, v in public().items() if not inspect.isclass(v)]
    classes = [
        _class(name, value)
        for name, value in public().items()
        if inspect.isclass(value) and not issubclass(value, Exception)
    ]
    blocks = ("\n```text\n" + "\n\n".join(block) + "\n```\n" for block in (functions, classes))
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "".join(blocks)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
