"""Turns a job's keys into a command line, which the command's own parser checks."""

from __future__ import annotations

import argparse
import difflib
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Real
from typing import Any

from gpusynth.cli import commands
from gpusynth.cli.main import Parser
from gpusynth.cli.options import PREPARING
from gpusynth.errors import InputError
from gpusynth.files.text import BACKSLASH

_NOT_JOBS = ("batch", "demo", "doctor", "studio", "city view")
_NOT_OPTIONS = ("help", "edit", "scheduler")  # they would stop or block a worker
_MAX_NUMBER = 1e30  # Python refuses to print integers of thousands of digits


class Command:
    """One command, such as ``texture`` or ``city build``, and its options by name."""

    def __init__(self, name: str, parser: argparse.ArgumentParser) -> None:
        self.name, self.parser = name, parser
        self.options = {
            flag[2:]: action
            for action in parser._actions
            for flag in action.option_strings
            if flag.startswith("--") and flag[2:] not in _NOT_OPTIONS
        }

    def line(
        self, inputs: Iterable[str], options: Mapping[str, Any], fill: Callable[[str], str]
    ) -> list[str]:
        """The words after the command's name; `fill` expands the placeholders of a value."""
        words = [_not_a_flag(path) for path in inputs]
        for key, value in options.items():
            if key not in self.options:
                raise InputError(f"{self.name} has no option {key!r:.40}{hint(key, self.options)}")
            action = self.options[key]
            if action.nargs == 0:
                if not isinstance(value, bool):
                    raise InputError(f"{key} must be true or false")
                words += [f"--{key}"] * value
                continue
            for use in _uses(key, action, value):
                texts = [fill(as_text(item, key)) for item in use]
                if action.nargs is None:
                    words.append(f"--{key}={texts[0]}")
                else:
                    words += [f"--{key}", *map(_not_a_flag, texts)]
        return words

    def outputs(self, args: argparse.Namespace) -> list[str]:
        """The paths that a parsed line names for writing, with ``-o`` first."""
        others = [a.dest for k, a in self.options.items() if a.metavar == "OUT" and k != "output"]
        return [args.output, *filter(None, (getattr(args, name) for name in others))]


def _uses(key: str, action: argparse.Action, value: Any) -> list[list[Any]]:
    """The values of each use of a flag."""
    items = as_list(value)
    if isinstance(action.metavar, str) and "," in action.metavar and key in PREPARING:
        items = _with_commas(items, action.metavar.count(",") + 1, key)
    if action.nargs is None:
        uses = [[item] for item in items]
    else:
        nested = all(isinstance(item, list | tuple) for item in items)
        uses = [list(item) for item in items] if nested else [items]
        if isinstance(action.nargs, int) and any(len(use) != action.nargs for use in uses):
            raise InputError(f"{key} takes lists of {action.nargs} values")
    if len(uses) != 1 and not isinstance(action, argparse._AppendAction):
        raise InputError(f"{key} takes one value, written as on the command line")
    return uses


def _with_commas(items: list[Any], count: int, key: str) -> list[Any]:
    """Numbers, in lists or not, as the words of an option that takes ``count`` at a time."""
    flat = [leaf for item in items for inner in as_list(item) for leaf in as_list(inner)]
    if not flat or not all(map(_is_number, flat)):
        return items
    texts = [as_text(number, key) for number in flat]
    return [",".join(texts[start : start + count]) for start in range(0, len(texts), count)]


def _not_a_flag(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_list(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def as_text(value: Any, key: str) -> str:
    """A value as it would be typed."""
    if _is_number(value):
        if not -_MAX_NUMBER < value < _MAX_NUMBER:
            raise InputError(f"{key} is too large, or not a number")
        return str(value).removesuffix(".0")  # some JSON writers give every number a point
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{key} must be text or a number, not {type(value).__name__}")
    text = os.fsdecode(value)
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        raise InputError(f"{key} has a character that this system's locale cannot encode") from None
    if any(escaped in text for escaped in "\b\t\f\r") or (
        "\n" in text and key in ("inputs", "each", "output")
    ):
        raise InputError(f"{key} is {text!r:.60}: {BACKSLASH}")
    if text in ("", "--") or "\0" in text:
        raise InputError(f"{key} cannot be {text!r:.40}")
    return text


def hint(word: str, choices: Iterable[str]) -> str:
    """The end of an error message that names the likeliest choice, if any is likely."""
    close = difflib.get_close_matches(word[:40], list(choices), n=1)
    return f": did you mean '{close[0]}'?" if close else ""


def find_command(name: Any) -> Command:
    """The command that a job names."""
    words = name.split() if isinstance(name, str) else []
    if not words:
        raise InputError('it needs a command, such as command = "texture"')
    return _command(" ".join(words))


@cache
def _command(name: str) -> Command:
    first, *rest = name.split()
    if name in _NOT_JOBS:
        raise InputError(f"{name} cannot be a job: only commands that make assets can")
    if first not in commands.SUMMARIES:
        raise InputError(f"there is no command {first!r:.40}{hint(first, commands.SUMMARIES)}")
    parser = Parser(prog=f"gpusynth {first}")
    commands.load(first).add_arguments(parser)
    parsers: dict[str, argparse.ArgumentParser] = {first: parser}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            parsers = {f"{first} {word}": each for word, each in action.choices.items()}
    if name not in parsers:
        choices = " or ".join(f"'{each}'" for each in parsers if each not in _NOT_JOBS)
        more = "; files and options have keys of their own" if rest else ""
        raise InputError(f"command must be {choices or 'another'}, not {name!r:.60}{more}")
    return Command(name, parsers[name])
