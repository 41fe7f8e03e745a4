"""Turns a kernel's signature into one straight-line function that checks and packs a launch.

A synthesis makes hundreds of small launches, and on a GPU their Python is most of its time. So the
walk over a kernel's parameters is done once, here, and what a launch replays is its outcome: a
comparison for each array and one call of ``struct.pack``. ``Signature.check`` is the same rules at
leisure; it names what is wrong when the quick function balks.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Mapping
from typing import Any

from gpusynth.device.signature import Parameter, Signature, in_order

Packer = Callable[[Mapping[str, Any]], tuple[bytes, int, int]]
"""From arguments and defines by name: the packed launch, and its rows and columns."""

_FIELD = re.compile(r"(\w)\.([A-Za-z_])")


def _flat(parameter: Parameter) -> list[str]:
    return [f"{parameter.name}__{field}" for field in parameter.fields] or [parameter.name]


def _read_value(parameter: Parameter) -> list[str]:
    name = parameter.name
    if not parameter.fields:
        return ["if wrap is True: raise _Unfit"] if name == "wrap" else []
    return [
        f"if _type({name}) not in _ordered_{name}: {name} = _order({name}, {parameter.fields}, "
        f"_ordered_{name})",
        f"{', '.join(_flat(parameter))}, = {name}",
    ]


def _check_array(parameter: Parameter) -> str:
    name, shape = parameter.name, [_FIELD.sub(r"\1__\2", size) for size in parameter.shape or ()]
    if "*" in shape:
        shape = [f"{name}.shape[{k}]" if size == "*" else size for k, size in enumerate(shape)]
    unfit = (
        f"{name}.shape != ({', '.join(shape)},) or {name}.dtype != _dtype_{name} "
        f"or {name}.memory != _memory"
    )
    given = f"{name} is not None and " if parameter.optional else ""
    return f"if {given}({unfit}): raise _Unfit"


def _order(value: Any, fields: tuple[str, ...], ordered: set[type]) -> Any:
    """As ``in_order``, and remember the types that need no sorting."""
    found = in_order(value, fields)
    if found is value and isinstance(value, tuple):
        ordered.add(type(value))
    return found


def _source(signature: Signature) -> str:
    values, pointers = signature.values, signature.pointers
    fields = [name for parameter in values for name in _flat(parameter)]
    for p in pointers:
        fields.append(f"{f'0 if {p.name} is None else ' if p.optional else ''}{p.name}.pointer")
    bound = signature.bound
    size = f"{bound}__rows, {bound}__cols" if signature.per_pixel else f"{bound}, 1"
    lines = [
        f"if _len(_given) != {len(signature.parameters) + len(signature.defines)}: raise _Unfit",
        *(f"{p.name} = _given['{p.name}']" for p in signature.parameters),
        *(line for parameter in values for line in _read_value(parameter)),
        f"_packed = _pack({', '.join(fields)})",
        *map(_check_array, pointers),
        f"_rows, _cols = {size}",
        "return _packed, _int(_rows), _int(_cols)",
    ]
    return "def pack(_given):\n" + "".join(f"    {line}\n" for line in lines)


def packer(signature: Signature, memory: str) -> Packer:
    """The function for one kernel on one device. It may raise anything if an argument is unfit.

    The packed launch is a C struct of the parameters by value, then one of the pointers.
    """
    codes = "".join(parameter.codes for parameter in signature.values)
    scope: dict[str, Any] = {
        "__builtins__": {},
        **signature.constants,
        **{f"_dtype_{p.name}": p.dtype for p in signature.pointers},
        **{f"_ordered_{p.name}": set() for p in signature.values},
        "_pack": struct.Struct(f"{codes}0P{len(signature.pointers)}P").pack,
        "_memory": memory,
        "_order": _order,
        "_Unfit": TypeError,
        "_len": len,
        "_type": type,
        "_int": int,
    }
    exec(_source(signature), scope)  # made from our own kernels' text alone
    return scope["pack"]
