"""A folder of outputs that appears whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusynth.errors import Error
from gpusynth.files.inputs import as_path, first_line
from gpusynth.files.output import check_output, write_together


def names_folder(path: str | os.PathLike[str]) -> bool:
    """Whether an output is meant as a folder: it is one, or it ends in a slash."""
    return os.path.isdir(as_path(path, "output")) or os.fspath(path).endswith(("/", os.sep))


@contextmanager
def output_folder(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Make a folder, and write its files together. On failure, what was made is removed."""
    folder = check_output(path, directory=True)
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Error(f"cannot make {folder}: {first_line(error)}") from error
        with write_together():
            yield folder
    except BaseException:
        for each in made:
            with suppress(OSError):
                each.rmdir()
        raise
