"""Reads a kernel's signature from its source, and checks arguments against it.

Each pointer's comment gives its shape in terms of the other arguments and the defines, as in
``const Pixel* image,  // [planes, target.rows, target.cols]``. A ``*`` is any length, and the word
``optional`` after the bracket allows ``None``, which arrives as a null pointer.

A struct's layout is read from the kernel's source too. Its fields are given by name, in a dict or a
named tuple; only a pair, such as an extent or a point, may be a bare tuple.
"""

from __future__ import annotations

import operator
import re
import struct
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np

from gpusynth.device.array import Array
from gpusynth.device.sources import Defines, source_text
from gpusynth.records import record

# C type -> the code that both struct and NumPy know it by
_CODES = {
    "u8": "B",
    "u16": "H",
    "u32": "I",
    "u64": "Q",
    "i8": "b",
    "i16": "h",
    "i32": "i",
    "i64": "q",
    "int": "i",
    "float": "f",
    "double": "d",
    "Pixel": "I",
}

KERNEL_HEAD = re.compile(r'extern "C" __global__ void (\w+)\(')
_LAUNCH = re.compile(r"\)\s*(?://[^\n]*\s*)*\{\s*(\w+_PER_\w+)\([\w, ]*?(\w+)\);")
_PARAMETER = re.compile(r"(?:const )?(\w+)(\*)?(?: __restrict__)? (\w+)")
_SHAPE = re.compile(r"\[([^\]]*)\](.*)")
_STRUCT = re.compile(r"\nstruct (\w+) \{([^{}()]*)\};")  # a literal start is far quicker to find


@record
class Parameter:
    """One kernel parameter: a scalar, a struct of 4-byte fields by value, or a pointer."""

    name: str
    ctype: str
    codes: str  # one per field
    fields: tuple[str, ...]  # empty unless the type is a struct
    shape: tuple[str, ...] | None  # None unless a pointer
    optional: bool = False

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """The dtype of the array behind a pointer, or of the value itself."""
        if self.fields and self.shape is None:
            return np.dtype(list(zip(self.fields, self.codes, strict=True)))
        return np.dtype(self.codes[0])


class Signature:
    """How one kernel of one variant is called."""

    def __init__(
        self, label: str, parameters: list[Parameter], mode: str, bound: str, defines: Defines
    ) -> None:
        self.label = label
        self.name = label.split(".")[1]
        self.parameters = parameters
        self.mode = mode  # the macro that starts the kernel
        self.bound = bound  # the argument that gives the launch its size
        self.per_pixel = mode == "THREAD_PER_PIXEL"
        self.defines = dict(defines)
        self.constants = {name: int(value) for name, value in defines if value.isdigit()}
        self.values = [parameter for parameter in parameters if parameter.shape is None]
        self.pointers = [parameter for parameter in parameters if parameter.shape is not None]

    @cached_property
    def value_bytes(self) -> int:
        """The size of a C struct of the parameters that go by value."""
        codes = "".join(parameter.codes for parameter in self.values)
        return struct.calcsize(f"{codes}0{max(codes, key=struct.calcsize)}")

    @cached_property
    def _converters(self) -> list[Callable[[Any], Any]]:
        return [_converter(parameter) for parameter in self.parameters]

    @cached_property
    def _shapes(self) -> Callable[..., tuple[Any, ...]]:
        """The shape comments as one function of the arguments; they are our own source text."""
        names = ", ".join(parameter.name for parameter in self.parameters)
        shapes = "".join(
            "None,"
            if p.shape is None
            else "(" + "".join("None," if d == "*" else f"{d}," for d in p.shape) + "),"
            for p in self.parameters
        )
        return eval(f"lambda {names}: ({shapes})", {"__builtins__": {}, **self.constants})

    def check(self, arguments: Mapping[str, Any], memory: str) -> dict[str, Any]:
        """The arguments as Python numbers, tuples and arrays, or a TypeError naming the culprit."""
        names = [parameter.name for parameter in self.parameters]
        if (given := arguments.keys() - self.defines.keys()) != set(names):
            missing, unknown = set(names) - given, given - set(names)
            raise TypeError(f"{self.label} lacks {sorted(missing)} and takes no {sorted(unknown)}")
        values = []
        parameter = self.parameters[0]
        try:
            for parameter, convert in zip(self.parameters, self._converters, strict=True):
                values.append(convert(arguments[parameter.name]))
            for parameter, value, shape in zip(  # noqa: B007
                self.parameters, values, self._shapes(*values), strict=True
            ):
                if shape is not None and value is not None:
                    _check_array(value, shape, memory)
        except TypeError as error:
            raise TypeError(f"{self.label}, argument '{parameter.name}': {error}") from None
        return {**arguments, **dict(zip(names, values, strict=True))}


def _check_array(array: Array, shape: tuple[int | None, ...], memory: str) -> None:
    if array.shape != shape and (
        len(array.shape) != len(shape)
        or any(want not in (None, got) for want, got in zip(shape, array.shape, strict=True))
    ):
        raise TypeError(f"expected shape {shape}, got {array.shape}")
    if array.memory != memory:
        raise TypeError(f"it is on {array.memory}, not {memory}")


def _scalar_converter(code: str) -> Callable[[Any], Any]:
    if code in "fd":
        return float
    low, high = int(np.iinfo(code).min), int(np.iinfo(code).max)

    def integer(value: Any) -> int:
        number = operator.index(value)
        if not low <= number <= high:
            raise TypeError(f"{number} does not fit {np.dtype(code)}")
        return number

    return integer


@cache
def _record(name: str, fields: tuple[str, ...]) -> Any:
    return namedtuple(name, fields)


def in_order(value: Any, fields: tuple[str, ...]) -> Any:
    """A struct's values in the order of the kernel's own declaration."""
    names = getattr(value, "_fields", None)
    if names == fields or (names is None and len(fields) == 2 and not isinstance(value, dict)):
        return value
    named = value._asdict() if names else value
    if not isinstance(named, dict) or named.keys() != set(fields):
        raise TypeError(f"expected the fields {fields} by name, got {value}")
    return [named[field] for field in fields]


def _converter(parameter: Parameter) -> Callable[[Any], Any]:
    def pointer(value: Any) -> Array | None:
        if value is None and parameter.optional:
            return None
        if not isinstance(value, Array):
            raise TypeError(f"expected a device array, got {type(value).__name__}")
        if value.dtype != parameter.dtype:
            raise TypeError(f"expected {parameter.dtype}, got {value.dtype}")
        return value

    def axes(value: Any) -> Any:
        if value is True:  # which would wrap down only
            raise TypeError("expected a Wrap, got True")
        return scalars[0](value)

    if parameter.shape is not None:
        return pointer
    scalars = [_scalar_converter(code) for code in parameter.codes]
    if not parameter.fields:
        return axes if parameter.name == "wrap" else scalars[0]
    record = _record(parameter.ctype, parameter.fields)

    def structure(value: Any) -> Any:
        value = in_order(value, parameter.fields)
        if len(value) != len(scalars):
            raise TypeError(f"expected the fields {parameter.fields}, got {value}")
        return record._make(map(operator.call, scalars, value))

    return structure


def _structs(text: str) -> dict[str, tuple[str, tuple[str, ...]]]:
    """Each struct made only of 4-byte scalars: its codes and field names."""
    found = {}
    for name, body in _STRUCT.findall(re.sub(r"//.*", "", text)):
        groups = [part.replace(",", " ").split() for part in body.split(";") if part.strip()]
        fields = [(field, _CODES.get(ctype, "")) for ctype, *names in groups for field in names]
        if all(code in ("i", "I", "f") for _, code in fields):
            found[name] = "".join(code for _, code in fields), tuple(field for field, _ in fields)
    return found


def _parameters(
    label: str, text: str, structs: dict[str, tuple[str, tuple[str, ...]]], defines: Defines
) -> list[Parameter]:
    parameters = []
    for line in text.splitlines():
        code, _, comment = line.partition("//")
        for declaration in filter(None, (part.strip(" )") for part in code.split(","))):
            match = _PARAMETER.fullmatch(declaration)
            if not match:
                raise TypeError(f"{label}: cannot read the parameter '{declaration}'")
            ctype, star, name = match.groups()
            scalar = _CODES.get(dict(defines).get(ctype, ctype))
            if not scalar and ctype not in structs:
                raise TypeError(f"{label}: '{name}' has the unknown type {ctype}")
            codes, fields = (scalar, ()) if scalar else structs[ctype]
            if not star:
                parameters.append(Parameter(name, ctype, codes, fields, None))
                continue
            stated = _SHAPE.search(comment)
            if not stated or len(set(codes)) > 1:
                raise TypeError(f"{label}: '{name}' needs a shape comment and fields of one type")
            shape = [size.strip() for size in stated[1].split(",")]
            shape += [str(len(fields))] if fields else []  # a struct's fields are the last axis
            optional = "optional" in stated[2]
            parameters.append(Parameter(name, ctype, codes, fields, tuple(shape), optional))
    return parameters


@cache
def signatures(file: str, defines: Defines) -> dict[str, Signature]:
    """Every kernel of one variant of a file, by name."""
    text = source_text(file, defines)
    structs = _structs(text)
    found = {}
    for head in KERNEL_HEAD.finditer(text):
        label = f"{file}.{head[1]}"
        start = _LAUNCH.search(text, head.end())
        if not start or KERNEL_HEAD.search(text, head.end(), start.start()):
            raise TypeError(f"{label} must start with THREAD_PER_* or BLOCK_PER_ITEM")
        parameters = _parameters(
            label, text[head.end() : start.end()].rpartition("{")[0], structs, defines
        )
        found[head[1]] = Signature(label, parameters, start[1], start[2], defines)
    return found
