"""Which job reads and writes which path: jobs run in any order, so none may touch another's."""

from __future__ import annotations

import bisect
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gpusynth.errors import InputError
from gpusynth.jobs.job_file import Entry, locate

_APART = "jobs run in any order: use a second job file, or keep outputs apart from inputs"
_MARKS = f"_-.{os.sep}"  # what follows an output's stem in the names of its further files


def path_key(path: Path) -> str:
    """Equal for two spellings of a name where file systems usually ignore case."""
    return str(path).casefold() if sys.platform in ("win32", "darwin") else str(path)


class Claims:
    """The paths that a batch names. Making it refuses jobs that clash."""

    def __init__(self, folder: Path, jobs: Sequence[Entry]) -> None:
        self._folder = folder
        writers: dict[str, Entry] = {}
        readers: dict[str, Entry] = {}
        for job in jobs:
            for output in job.outputs:
                key = path_key(locate(folder, output))
                if other := writers.get(key):
                    raise InputError(_both_write(other, job, output))
                writers[key] = job
        places = {name: locate(folder, name) for name in {n for job in jobs for n in job.inputs}}
        for job in jobs:
            for name in job.inputs:
                path = places[name]
                readers[path_key(path)] = job
                writer = writers.get(path_key(path))
                if writer is None and (path.suffix[1:].isalpha() or os.path.exists(path)):
                    writer = writers.get(path_key(path.parent))
                    writer = None if writer is job else writer
                if writer:
                    raise InputError(
                        f"job {writer.entry} writes {writer.name}, "
                        f"but job {job.entry} reads {name}\n{_APART}"
                    )
        for key, job in writers.items():
            parent, suffix = os.path.dirname(key), os.path.splitext(key)[1]
            if suffix and parent in readers and os.path.isdir(parent):
                raise InputError(
                    f"job {job.entry} writes {job.name} into a folder "
                    f"that job {readers[parent].entry} reads\n{_APART}"
                )
        self._keys = sorted({*writers, *readers})

    def add(self, files: Iterable[Path]) -> None:
        """Claim the files that finished jobs wrote."""
        self._keys = sorted({*self._keys, *map(path_key, files)})

    def groups(self, jobs: Sequence[Entry]) -> list[list[Entry]]:
        """The jobs in groups, within which no two can have a further file of one name.

        Further files begin with their output's stem, so two jobs can meet only if one stem begins
        the other, as those of ``a.png``, ``a.tif`` and ``a_b.png`` do. Most batches are one group.
        """
        stems = [self._stem(job) for job in jobs]
        counts, earlier = Counter(stems), Counter[str]()
        groups: dict[int, list[Entry]] = {}
        for job, stem in zip(jobs, stems, strict=True):
            number = earlier[stem] + sum(counts[start] for start in _beginnings(stem))
            groups.setdefault(number, []).append(job)
            earlier[stem] += 1
        return [groups[number] for number in sorted(groups)]

    def _stem(self, job: Entry) -> str:
        stem, suffix = os.path.splitext(path_key(locate(self._folder, job.name)))
        return stem if suffix[1:].isalpha() else stem + suffix  # frames.1 is a folder

    def near(self, job: Entry) -> frozenset[str]:
        """The claimed paths that the job's further files, such as its maps, could land on."""
        outputs = [locate(self._folder, output) for output in job.outputs]
        stem = self._stem(job)
        found: set[str] = set()
        for prefix in (stem + mark for mark in _MARKS):
            start = bisect.bisect_left(self._keys, prefix)
            found.update(self._keys[start : bisect.bisect_left(self._keys, prefix + "\U0010ffff")])
        return frozenset(found.difference(map(path_key, outputs)))


def _beginnings(stem: str) -> Iterator[str]:
    return (stem[:end] for end, mark in enumerate(stem) if mark in _MARKS)


def _both_write(first: Entry, second: Entry, output: str) -> str:
    if first is second:
        return f"job {first.entry} names {output} for two of its outputs"
    if first.entry == second.entry:
        return (
            f"job {first.entry} writes {output} more than once\n"
            "put {seed}, {stem}, {name} or {folder} in its output"
        )
    return f"jobs {first.entry} and {second.entry} both write {output}"
