"""Runs the jobs of a batch that are not finished yet."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from gpusynth.cluster import check_request, connect
from gpusynth.errors import Error, InputError, warn
from gpusynth.inputs.arguments import Progress, check_integer, stage
from gpusynth.jobs.claims import Claims
from gpusynth.jobs.job_file import Entry, read_jobs
from gpusynth.jobs.receipts import Fingerprints, finished_files, receipt_path
from gpusynth.jobs.task import Reply, Task, as_error, run_task
from gpusynth.limits import MAX_THREADS
from gpusynth.typing import Document, Scheduler


@dataclass(frozen=True)
class Outcome:
    """What became of one job.

    Attributes
    ----------
    output : str
        The job's output, as the job file names it.
    command : tuple of str
        The arguments of ``gpusynth`` that do the same, in the job file's folder.
    files : tuple of pathlib.Path
        All its files, maps and frames included.
    error : Error or None
        Why it failed: an `InputError` if the job or its files are at fault.
    """

    output: str
    command: tuple[str, ...]
    files: tuple[Path, ...] = ()
    error: Error | None = None


@dataclass(frozen=True)
class Report:
    """What became of a batch.

    Attributes
    ----------
    done, skipped, failed : list of Outcome
        The jobs that ran, those that were finished before, and those that failed, in file order.
    """

    done: list[Outcome] = field(default_factory=list)
    skipped: list[Outcome] = field(default_factory=list)
    failed: list[Outcome] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"{len(self.done)} done, {len(self.skipped)} skipped, {len(self.failed)} failed"


def batch(
    jobs: Document,
    *,
    scheduler: Scheduler | None = None,
    workers: int | None = None,
    force: bool = False,
    device: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    on_failure: Callable[[Outcome], object] | None = None,
) -> Report:
    """Run the jobs of a job file on Dask, skipping those that are finished.

    Parameters
    ----------
    jobs : path or mapping
        A TOML or JSON job file, or a mapping like one, whose paths start from the working folder.
    scheduler : str or distributed.Client, optional
        The cluster to use. The default is a local one, which lasts as long as the call.
    workers : int, optional
        The local cluster's processes. The default is one for each GPU, or else for each core.
    force : bool
        Run finished jobs too.
    device : str
        ``auto``, ``cpu``, ``cuda`` or ``cuda:N``, for the jobs that name none.
    threads : int, optional
        CPU threads for the jobs that give none. The default is the worker's share.
    progress : callable, optional
        Called with the share of jobs that are over.
    on_failure : callable, optional
        Called with each failed job's outcome as soon as it is known.

    Returns
    -------
    Report
        Its lists ``done``, ``skipped`` and ``failed`` hold an outcome for each job, with
        ``output``, ``command``, ``files`` and ``error``. A failed job raises nothing.

    Raises
    ------
    InputError
        If the job file is wrong or its jobs clash. Then none has run.

    Examples
    --------
    >>> job = {"command": "tile", "inputs": "sample:moss", "output": "moss.png"}
    >>> [outcome.output for outcome in gs.batch({"version": 1, "jobs": [job]}).done]
    ['moss.png']
    """
    tell = stage(progress, 0, 1)
    workers = None if workers is None else check_integer(workers, "workers", 1, MAX_THREADS)
    check_request(scheduler, device, threads)
    if on_failure is not None and not callable(on_failure):
        raise InputError("on_failure must be a function of one outcome")
    if scheduler is not None and workers is not None:
        raise InputError("workers is for the local cluster: a scheduler has its own")
    folder, planned = read_jobs(jobs)
    claims, fingerprints = Claims(folder, planned), Fingerprints(folder)

    report, outcomes = Report(), dict[Entry, Outcome]()
    pending = dict[Entry, str]()
    for job in planned:
        fingerprint = fingerprints.of(job)
        if not force and (files := finished_files(receipt_path(folder, job), fingerprint)):
            report.skipped.append(Outcome(job.name, job.argv, files))
        else:
            pending[job] = fingerprint
    if not pending:
        tell(1.0)
        return report

    with connect(
        scheduler, tasks=len(pending), workers=workers, threads=threads, device=device
    ) as cluster:
        tell(len(report.skipped) / len(planned))
        finished = report.skipped
        for group in claims.groups(list(pending)):
            claims.add(file for outcome in finished for file in outcome.files)
            tasks = [
                Task(job, folder, pending[job], claims.near(job), device, cluster.threads)
                for job in group
            ]
            with closing(cluster.run(run_task, tasks)) as replies:
                for index, reply in replies:
                    outcome = outcomes[group[index]] = _outcome(group[index], reply)
                    if outcome.error and on_failure:
                        on_failure(outcome)
                    tell((len(report.skipped) + len(outcomes)) / len(planned))
            finished = [outcomes[job] for job in group]
    for job in pending:
        (report.failed if outcomes[job].error else report.done).append(outcomes[job])
    return report


def _outcome(job: Entry, reply: Reply | Exception) -> Outcome:
    if isinstance(reply, Exception):
        if os.environ.get("GPUSYNTH_TRACEBACK"):
            raise reply
        reply = Reply(error=as_error(reply))
    for message in reply.warnings:
        warn(f"{job.name}: {message}")
    return Outcome(job.name, job.argv, reply.files, reply.error)
