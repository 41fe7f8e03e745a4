"""Formulas such as ``u=-y; v=x``, parsed into NumPy operations and never run as Python."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusynth.errors import InputError
from gpusynth.imaging.wrap import Wrap
from gpusynth.limits import MAX_NESTING

MAX_CHARACTERS = 4096
MAX_OPERATIONS = 512  # each is a pass over the picture

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<sign>\*\*|<=|>=|[-+*/%^()<>=,;\n])|(?P<other>\S)"
)
# What word processors make of the signs.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7\u00f7", "--**/")

Operation = Callable[..., Any]


def _comparison(compare: np.ufunc) -> Operation:
    return lambda a, b: compare(a, b) * 1.0


_CONSTANTS = {"pi": math.pi, "e": math.e, "nan": math.nan}
_FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "hypot": np.hypot,
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
}
# Each sign's precedence and operation. Powers bind from the right, and before a leading minus.
_NEGATION = 4
_INFIX: dict[str, tuple[int, Operation]] = {
    "<": (1, _comparison(np.less)),
    "<=": (1, _comparison(np.less_equal)),
    ">": (1, _comparison(np.greater)),
    ">=": (1, _comparison(np.greater_equal)),
    "+": (2, np.add),
    "-": (2, np.subtract),
    "*": (3, np.multiply),
    "/": (3, np.divide),
    "%": (3, np.mod),
    "^": (5, np.power),
    "**": (5, np.power),
}
_SEPARATORS = (";", ",", "\n")
_GIVEN = ("x", "y", "aspect")


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class Formula:
    """A parsed formula, which is a `field.Function`.

    Every value is a step: an operation and the indices of the earlier values that it takes.
    """

    def __init__(self, text: str, name: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise InputError(
                f"{name} is {len(text):,} characters long: the limit is {MAX_CHARACTERS:,}"
            )
        self._name = name
        self._tokens = [_Token("end", "", len(text))]
        self._tokens += [
            _Token(str(found.lastgroup), found[0].lower(), found.start())
            for found in _TOKEN.finditer(text.translate(_TYPOGRAPHY))
        ][::-1]
        self._steps: list[tuple[Operation, tuple[int, ...]]] = []
        self._names = {name: index for index, name in enumerate(_GIVEN)}
        while self._next.kind != "end":
            if not self._take(*_SEPARATORS):
                self._assignment()
        if missing := [each for each in "uv" if each not in self._names]:
            raise InputError(f"{name} does not set {' or '.join(missing)}: write as in 'u=-y; v=x'")

    def __call__(self, x: np.ndarray, y: np.ndarray, aspect: float, wrap: Wrap) -> tuple[Any, Any]:
        values: list[Any] = [x, y, aspect]
        for operation, arguments in self._steps:
            values.append(operation(*(values[index] for index in arguments)))
        return values[self._names["u"]], values[self._names["v"]]

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self, *signs: str) -> bool:
        found = self._next.text in signs
        if found:
            self._tokens.pop()
        return found

    def _error(self, token: _Token, problem: str) -> InputError:
        return InputError(f"{self._name}, character {token.position + 1}: {problem}")

    def _unexpected(self, wanted: str) -> InputError:
        found = "the end" if self._next.kind == "end" else repr(self._next.text[:20])
        return self._error(self._next, f"expected {wanted}, not {found}")

    def _step(self, operation: Operation, *arguments: int) -> int:
        if len(self._steps) == MAX_OPERATIONS:
            raise InputError(f"{self._name} has more than {MAX_OPERATIONS} numbers and operations")
        self._steps.append((operation, arguments))
        return len(_GIVEN) + len(self._steps) - 1

    def _assignment(self) -> None:
        target = self._next
        if target.kind != "name":
            raise self._unexpected("a name such as u or v")
        if target.text in (*_GIVEN, *_CONSTANTS, *_FUNCTIONS):
            raise self._error(target, f"{target.text} cannot be set")
        self._tokens.pop()
        if not self._take("="):
            raise self._unexpected("'='")
        self._names[target.text] = self._expression(0, 0)
        if self._next.kind != "end" and not self._take(*_SEPARATORS):
            raise self._unexpected("';' or a sign such as '*'")

    def _expression(self, weakest: int, depth: int) -> int:
        """Precedence climbing: reads on while the signs bind at least as tightly as ``weakest``."""
        if depth > MAX_NESTING:
            raise self._error(self._next, f"nested too deeply: the limit is {MAX_NESTING} levels")
        value = self._operand(depth + 1)
        while self._next.text in _INFIX and _INFIX[self._next.text][0] >= weakest:
            precedence, operation = _INFIX[self._tokens.pop().text]
            right = self._expression(min(precedence + 1, _NEGATION), depth + 1)
            value = self._step(operation, value, right)
        return value

    def _operand(self, depth: int) -> int:
        if self._take("-"):
            return self._step(np.negative, self._expression(_NEGATION, depth))
        if self._take("+"):
            return self._expression(_NEGATION, depth)
        if self._take("("):
            return self._closed(self._expression(0, depth))
        if self._next.kind not in ("number", "name"):
            raise self._unexpected("a number, a name or '('")
        token = self._tokens.pop()
        if token.kind == "number" or token.text in _CONSTANTS:
            number = _CONSTANTS.get(token.text) or float(token.text)
            return self._step(lambda: number)
        if token.text in _FUNCTIONS:
            return self._call(token, depth)
        if token.text in self._names:
            return self._names[token.text]
        if token.text == "r":
            return self._step(np.hypot, 0, 1)
        if token.text == "theta":
            return self._step(np.arctan2, 1, 0)
        if self._next.text == "(":
            raise self._error(token, f"{token.text[:20]} is not one of {', '.join(_FUNCTIONS)}")
        raise self._error(token, f"{token.text[:20]} is not x, y, r, theta or a name set earlier")

    def _closed(self, value: int) -> int:
        if not self._take(")"):
            raise self._unexpected("')' or a sign such as '*'")
        return value

    def _call(self, token: _Token, depth: int) -> int:
        function = _FUNCTIONS[token.text]
        if not self._take("("):
            raise self._unexpected(f"'(' after {token.text}")
        arguments = [self._expression(0, depth)]
        while self._take(","):
            arguments.append(self._expression(0, depth))
        if len(arguments) != function.nin:
            wanted = "one value" if function.nin == 1 else "two values"
            raise self._error(token, f"{token.text} takes {wanted}, not {len(arguments)}")
        return self._closed(self._step(function, *arguments))
