"""What a worker does with one job."""

from __future__ import annotations

import contextlib
import os
import threading
import warnings
from dataclasses import dataclass
from pathlib import Path

from gpusynth.cli.main import parse
from gpusynth.cli.options import carry_out
from gpusynth.cluster import worker_threads
from gpusynth.errors import Error, InputError, SynthesisWarning
from gpusynth.files import output
from gpusynth.files.inputs import as_path, first_line
from gpusynth.jobs.claims import path_key
from gpusynth.jobs.job_file import Entry
from gpusynth.jobs.receipts import receipt_path, write_receipt

# The working folder and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """A job, and all that a worker on another machine must know to run it."""

    job: Entry
    folder: Path
    fingerprint: str
    taken: frozenset[str]  # paths of other jobs
    device: str
    threads: int | None


@dataclass(frozen=True)
class Reply:
    """How a task went."""

    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    error: Error | None = None


def run_task(task: Task) -> Reply:
    """Run a job as the command line would. Its files and its receipt appear together."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", SynthesisWarning)
        try:
            if not task.folder.is_dir():
                raise Error(f"the worker cannot see {task.folder}: share it under the same path")
            with contextlib.chdir(task.folder):
                files, failure = _run(task), None
        except Exception as error:
            if os.environ.get("GPUSYNTH_TRACEBACK"):
                raise
            files, failure = (), as_error(error)
    said = tuple(str(each.message) for each in caught if each.category is SynthesisWarning)
    return Reply(files, said, failure)


def _run(task: Task) -> tuple[Path, ...]:
    args = parse(task.job.argv)
    args.progress = None
    args.device = task.device if args.device == "auto" else args.device
    if args.threads is None:
        args.threads = task.threads or worker_threads()
    for name in task.job.outputs:
        parent = as_path(name, "output").parent
        output.check_output(parent, directory=True).mkdir(parents=True, exist_ok=True)
    with output.write_together():
        carry_out(args)
        files = output.held_outputs()
        for file in files:
            if path_key(file) in task.taken:
                raise InputError(f"it would also write {file}, which another job reads or writes")
        write_receipt(receipt_path(task.folder, task.job), task.fingerprint, files)
    return files


def as_error(error: Exception) -> Error:
    """A failure as one of the package's own, with no traceback to keep its arrays alive."""
    if isinstance(error, Error):
        return type(error)(str(error))
    if isinstance(error, MemoryError):
        return Error("out of memory: ask for a smaller size, or fewer workers")
    if isinstance(error, OSError):
        return Error(str(error))
    return Error(f"internal error: {type(error).__name__}: {first_line(error)}")
