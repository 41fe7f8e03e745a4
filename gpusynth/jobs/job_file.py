"""Reads a job file and expands its globs and seed ranges. docs/batch.md gives the format."""

from __future__ import annotations

import fnmatch
import glob
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpusynth.cli.options import input_paths
from gpusynth.errors import InputError
from gpusynth.files.inputs import as_path
from gpusynth.files.text import read_json, read_text, read_toml
from gpusynth.jobs.command_lines import Command, as_list, as_text, find_command, hint
from gpusynth.limits import MAX_JOBS

VERSION = 1

_SAMPLE = "sample:"
_TOP_KEYS = ("version", "defaults", "jobs")
_OWN_KEYS = ("command", "inputs", "each", "seeds")
_SAME_RESULT = ("device", "threads", "quiet")
_SEEDS = re.compile(r"\s*([0-9]{1,20})\s*(?:\.\.\s*([0-9]{1,20})\s*)?")
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")
_PADDED_SEED = re.compile(r"seed:0([1-9])d?")


@dataclass(frozen=True)
class Entry:
    """One checked command line. Its paths are as written: relative to the job file's folder."""

    entry: int  # in the file's list of jobs, from 1
    argv: tuple[str, ...]
    inputs: tuple[str, ...]  # all that may name a file; some are angles, names or formulas
    outputs: tuple[str, ...]  # maps and the like come on top
    settings: str  # all that decides the result, but for the contents of the inputs

    @property
    def name(self) -> str:
        return self.outputs[0]


def read_jobs(source: Any) -> tuple[Path, list[Entry]]:
    """The folder that paths start from, and the jobs of a file or of a mapping like one."""
    if isinstance(source, Mapping):
        name, folder, document = "the batch", Path.cwd(), source
    else:
        path = as_path(source, "job file")
        name, folder = f"job file {path}", path.parent.resolve()
        is_json = path.suffix.lower() == ".json" or re.match(r"\s*\{", read_text(path, "job file"))
        document = (read_json if is_json else read_toml)(path, "job file")
    try:
        return folder, _expand_all(document, folder)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _expand_all(document: Any, folder: Path) -> list[Entry]:
    document = _table(document, "the top level")
    version = document.get("version")
    if type(version) not in (int, float):
        raise InputError(f"it must give its version as a number: version = {VERSION}")
    if version != VERSION:
        raise InputError(
            f"it has version {as_text(version, 'version')}, but this gpusynth reads {VERSION}"
        )
    for key in document:
        if key not in _TOP_KEYS:
            advice = hint(key, _TOP_KEYS) or ": options belong in a job or in defaults"
            raise InputError(f"unknown key {key!r:.40}{advice}")
    defaults, entries = _table(document.get("defaults", {}), "defaults"), document.get("jobs")
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError("it needs a list of jobs: in TOML, begin each with [[jobs]]")
    if len(entries) > MAX_JOBS:
        raise _too_many()
    jobs: list[Entry] = []
    known = set(_OWN_KEYS)
    for number, entry in enumerate(entries, 1):
        try:
            entry = _table(entry, "it")
            command = find_command(entry.get("command", defaults.get("command")))
            known.update(command.options)
            keys = _with_defaults(command, entry, defaults)
            jobs += _expand(number, command, keys, folder, MAX_JOBS - len(jobs))
        except InputError as error:
            raise InputError(f"job {number}: {error}") from None
    for key in defaults:
        if key not in known:
            raise InputError(f"no job has the option {key!r:.40} of defaults{hint(key, known)}")
    return jobs


def _too_many() -> InputError:
    return InputError(f"too many jobs or files: the limit is {MAX_JOBS:,}; split the batch")


def _table(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{what} must be a table of keys and values")
    table = {key.replace("_", "-"): item for key, item in value.items()}
    if len(table) < len(value):
        raise InputError(f"{what} spells one key in two ways, with - and with _")
    return table


def _with_defaults(
    command: Command, entry: dict[str, Any], defaults: dict[str, Any]
) -> dict[str, Any]:
    taken = {*_OWN_KEYS, *command.options}
    if "seed" not in command.options or "seed" in entry or "seeds" in entry:
        taken -= {"seed", "seeds"}
    return {key: value for key, value in defaults.items() if key in taken} | entry


def _expand(
    number: int, command: Command, keys: dict[str, Any], folder: Path, room: int
) -> Iterator[Entry]:
    options = {key: value for key, value in keys.items() if key not in _OWN_KEYS}
    if "output" not in options:
        raise InputError('it needs an output, such as output = "out/{stem}-{seed}.png"')
    paths: Sequence[str | None] = [None]
    if "each" in keys:
        patterns = [as_text(item, "each") for item in as_list(keys["each"])]
        found = (path for pattern in patterns for path in _matches(pattern, folder))
        paths = list(dict.fromkeys(itertools.islice(found, MAX_JOBS + 1)))
    ranges: Sequence[Sequence[Any]] = [[options.get("seed", 0)]]
    count = 1
    if "seeds" in keys:
        if "seed" in keys:
            raise InputError("give seed or seeds, not both")
        ranges = spans = [_seed_range(item) for item in as_list(keys["seeds"])]
        count = sum(span.stop - span.start for span in spans)
    if not count * len(paths):
        raise InputError("each and seeds cannot be empty")
    if count * len(paths) > room:
        raise _too_many()
    inputs = as_list(keys.get("inputs", ["{path}"] if "each" in keys else []))
    for path in paths:
        for seed in itertools.chain(*ranges):
            values = _placeholders(path) | {"seed": as_text(seed, "seed")}
            files = [name for item in inputs for name in _inputs(item, values, folder)]
            seeded = options | {"seed": seed} if "seeds" in keys else options
            yield _job(number, command, command.line(files, seeded, partial(_fill, values)))


def _job(number: int, command: Command, words: list[str]) -> Entry:
    args = command.parser.parse_args(words)
    settings = sorted(item for item in vars(args).items() if item[0] not in _SAME_RESULT)
    return Entry(
        number,
        (*command.name.split(), *words),
        tuple(str(path) for path in input_paths(args) if not path.startswith(_SAMPLE)),
        tuple(command.outputs(args)),
        f"{command.name} {settings!a}",
    )


def _seed_range(item: Any) -> range:
    text = as_text(item, "seeds")
    match = _SEEDS.fullmatch(text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f'seeds are whole numbers or rising ranges like "0..9", not {text!r:.40}')
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _placeholders(path: str | None) -> dict[str, str]:
    if path is None:
        return {}
    file = Path(path.removeprefix(_SAMPLE))
    return {"path": path, "name": file.name, "stem": file.stem, "folder": file.parent.as_posix()}


def _fill(values: Mapping[str, str], text: str) -> str:
    def replace(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0][0]
        if padded := _PADDED_SEED.fullmatch(match[1]):
            return values["seed"].zfill(int(padded[1]))
        if match[1] not in values:
            raise InputError(
                f"{match[0]!r:.40} has no value: there is {{seed}}, and with each "
                "there are {path}, {folder}, {name} and {stem}"
            )
        return values[match[1]]

    return _PLACEHOLDER.sub(replace, text)


def _inputs(item: Any, values: Mapping[str, str], folder: Path) -> list[str]:
    """An input, or all that its glob matches. A file's own name is never read as a glob."""
    text = as_text(item, "inputs")
    plain = _fill(values, text)
    if not glob.has_magic(text) or os.path.lexists(locate(folder, plain)):
        return [plain]
    return _matches(_fill({key: glob.escape(each) for key, each in values.items()}, text), folder)


def _any_case(pattern: str) -> str:
    """A pattern whose extension matches in either case, as cameras write .JPG."""
    either = re.compile(r"\.[A-Za-z0-9]+$")
    return either.sub(lambda m: "".join(f"[{c.lower()}{c.upper()}]" for c in m[0]), pattern)


def _matches(pattern: str, folder: Path) -> list[str]:
    if not glob.has_magic(pattern) or os.path.lexists(locate(folder, pattern)):
        return [pattern]
    if pattern.startswith(_SAMPLE):
        from gpusynth import samples

        found = fnmatch.filter([_SAMPLE + name for name in samples.names()], pattern)
    else:
        names = glob.iglob(_any_case(os.path.expanduser(pattern)), root_dir=folder, recursive=True)
        found = [Path(name).as_posix() for name in itertools.islice(names, MAX_JOBS + 1)]
        found = [f"./{name}" if name.startswith(("~", _SAMPLE)) else name for name in found]
    if not found:
        raise InputError(f"nothing matches {pattern!r:.80} in {folder}")
    if len(found) > MAX_JOBS:
        raise _too_many()
    return sorted(found)


def locate(folder: Path, path: str) -> Path:
    """Where a job's path leads, through any links."""
    return Path(os.path.realpath(folder / os.path.expanduser(path)))
