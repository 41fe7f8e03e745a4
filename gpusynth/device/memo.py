"""Keeps what has been found out about arrays that never change, such as a prepared exemplar's.

An analysis names itself and lists all that it depends on::

    labels = remember("layers", (pixels, usable, count), lambda: decompose(...))

If one `Memo` keeps every array in that list, the analysis runs once; otherwise it runs each time.
Arrays in its result are kept in turn, so analyses may stand on each other. A result is shared
between calls: nobody may write to it, and an analysis should leave warnings to its caller.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from threading import Lock
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from gpusynth.device.array import Array

_Found = TypeVar("_Found")
_PLAIN = int, float, str, type(None)
_MOST_ENTRIES = 256  # then all are dropped: someone is sweeping through a parameter

# By the id of an array, which its memo keeps alive. An array that pointed to its memo would form
# a cycle, and hold device memory until the garbage collector came by.
_keepers: WeakValueDictionary[int, Memo] = WeakValueDictionary()


class Memo:
    """The findings about some arrays, for as long as this object lives."""

    def __init__(self, constants: object) -> None:
        self._lock = Lock()
        self._constants = list(_arrays(constants))
        self._entries: dict[Any, Any] = {}
        _keepers.update({id(array): self for array in self._constants})

    def _recall(self, key: Any, analyse: Callable[[], _Found]) -> _Found:
        try:
            return cast(_Found, self._entries[key])
        except KeyError:
            pass
        found = analyse()
        with self._lock:
            if len(self._entries) >= _MOST_ENTRIES:
                for array in _arrays(self._entries):
                    if array not in self._constants:
                        _keepers.pop(id(array), None)
                self._entries.clear()
            found = self._entries.setdefault(key, found)  # another thread may have been quicker
            for array in _arrays(found):
                _keepers.setdefault(id(array), self)
        return found


def remember(name: str, given: tuple[Any, ...], analyse: Callable[[], _Found]) -> _Found:
    """The result of ``analyse``, which depends on ``given`` alone: arrays and hashable values."""
    keepers = {_keepers.get(id(array)) for array in _arrays(given)}
    memo = keepers.pop() if len(keepers) == 1 else None
    return memo._recall((name, given), analyse) if memo else analyse()


def _arrays(value: object) -> Iterator[Array]:
    if isinstance(value, Array):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            if not isinstance(item, _PLAIN):
                yield from _arrays(item)
    elif isinstance(value, dict):
        yield from _arrays(list(value.values()))
    elif is_dataclass(value):
        for each in fields(value):
            yield from _arrays(getattr(value, each.name))
