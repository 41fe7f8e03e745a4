"""The entry point: parses a command line, runs it and turns failures into exit statuses."""

from __future__ import annotations

import argparse
import glob
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from gpusynth import __version__
from gpusynth.cli import commands
from gpusynth.cli.options import carry_out
from gpusynth.errors import Error, InputError


class Parser(argparse.ArgumentParser):
    """Raises InputError instead of exiting, and takes no abbreviations: new flags break those."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "allow_abbrev": False})

    def format_help(self) -> str:
        # Not an epilog, which argparse would wrap: the line must survive being pasted.
        command = self.prog.partition(" ")[2] or "texture"
        example = f"gpusynth {command} {commands.EXAMPLES[command]}"
        return f"{super().format_help()}\nexample:\n  {example}\n"

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nsee '{self.prog} --help'")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments of one command line; `carry_out` runs it."""
    parser = Parser(prog="gpusynth", description="Example-based texture synthesis.")
    parser.add_argument("--version", action="version", version=f"gpusynth {__version__}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    chosen = argv[0] if argv and argv[0] in commands.SUMMARIES else None
    for name in [chosen] if chosen else commands.SUMMARIES:
        summary = commands.SUMMARIES[name]
        command = choices.add_parser(name, help=summary, description=summary)
        if chosen:
            module = commands.load(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def expand_wildcards(words: Sequence[str]) -> list[str]:
    """Each pattern as the files that it matches, in order. Anything else stays as it is."""
    found: list[str] = []
    for word in words:
        is_pattern = not word.startswith("-") and {"*", "?"} & set(word)
        found += (is_pattern and sorted(glob.glob(word.replace("[", "[[]")))) or [word]
    return found


def _own_arguments() -> list[str]:
    """Windows' shells leave wildcards to the program."""
    return expand_wildcards(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]


def _fail(message: str, status: int) -> int:
    lines = re.split(r"\s*\n\s*", message.strip(), maxsplit=1)
    print("gpusynth: " + "\n".join(" ".join(line.split()) for line in lines), file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return 0, 2 for bad input, 130 for Ctrl-C or else 1."""
    try:
        args = parse(_own_arguments() if argv is None else argv)
        from gpusynth.cli.console import reporting

        with reporting(args.command, quiet=getattr(args, "quiet", False)) as progress:
            args.progress = progress
            carry_out(args)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except Exception as error:
        if os.environ.get("GPUSYNTH_TRACEBACK"):
            raise
        if isinstance(error, MemoryError):
            return _fail("error: out of memory: ask for a smaller size, or a smaller exemplar", 1)
        if isinstance(error, Error | OSError):
            return _fail(f"error: {error}", 2 if isinstance(error, InputError) else 1)
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        return _fail(f"internal error: {cause}\nset GPUSYNTH_TRACEBACK=1 to see where", 1)
    return 0
