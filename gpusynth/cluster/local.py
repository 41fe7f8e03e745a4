"""A cluster on this machine, which listens on loopback only."""

from __future__ import annotations

import logging
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gpusynth.errors import Error

LOOPBACK = "127.0.0.1"
_BYTES_PER_WORKER = 2 << 30  # what an 8192x8192 texture may take
_DEATHS_PER_WORKER = 4  # in a row; one fatal task causes two

# A Dask scheduler serves HTTP even with no dashboard, by default on a fixed port.
_LISTENING = {
    "host": LOOPBACK,
    "protocol": "tcp",
    "scheduler_port": 0,
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"},
    "silence_logs": logging.CRITICAL,
}
_SCHEDULER_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.profile.enabled": False,  # self-monitoring takes CPU time from the jobs
    "distributed.admin.tick.interval": "500ms",
    "distributed.scheduler.allowed-failures": 0,  # Cluster.run retries, with the task on its own
}
_WORKER_SETTINGS = {
    "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}


def share_cores(tasks: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """How many CPU workers to start, and the threads of each."""
    from distributed.system import MEMORY_LIMIT

    from gpusynth.device.pool import usable_cores

    cores = usable_cores()
    workers = workers or min(cores // (threads or 1), MEMORY_LIMIT // _BYTES_PER_WORKER)
    workers = max(1, min(workers, tasks))
    return workers, threads or max(1, cores // workers)


class _Workers:
    """Worker processes that are replaced when they die.

    Dask's own nannies import the caller's script again in each worker, and take seconds to stop.
    """

    def __init__(self, address: str, folder: Path) -> None:
        self._address, self._folder = address, folder
        self._log = folder / "workers.log"
        self._processes: list[subprocess.Popen[bytes]] = []
        self._deaths = self._finished = 0

    def add(self) -> None:
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with self._log.open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-Pm", "gpusynth.cluster.worker", self._address, self._folder],
                env={**os.environ, **_WORKER_SETTINGS, "PYTHONPATH": path},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C reaches only the parent, which calls stop
            )
            self._processes.append(process)

    def tend(self, finished: int) -> None:
        """Replace the dead, unless they keep dying while no task finishes."""
        if finished != self._finished:
            self._deaths, self._finished = 0, finished
        for process in [each for each in self._processes if each.poll() is not None]:
            self._deaths += 1
            if self._deaths > _DEATHS_PER_WORKER * len(self._processes):
                last = self._log.read_text("utf-8", "replace").strip().rpartition("\n")[2]
                raise Error(f"the workers keep dying (status {process.returncode})\n{last[:200]}")
            self._processes.remove(process)
            _end(process)
            self.add()

    def stop(self) -> None:
        for process in self._processes:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:  # closes its pipe and waits
        if sys.platform != "win32" and process.poll() is None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)  # with any compiler that it runs
        process.kill()


@contextmanager
def local_cluster(workers: int | None, *, gpus: bool) -> Iterator[tuple[Any, Callable[..., None]]]:
    """Yield a cluster, and a function to call now and then with the count of finished tasks.

    With `gpus` and dask-cuda there is a worker on each GPU, or on the first `workers` of them.
    """
    import dask
    import distributed

    with ExitStack() as stack:
        folder = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="gpusynth-", ignore_cleanup_errors=True)
        )
        # The scheduler logs each stopped worker as an error; the caller reports what matters.
        log = logging.getLogger("distributed")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        with dask.config.set(_SCHEDULER_SETTINGS):
            if gpus and find_spec("dask_cuda"):
                cluster, pool = stack.enter_context(_gpu_cluster(workers, folder)), None
            else:
                cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, **_LISTENING))
                pool = _Workers(cluster.scheduler_address, Path(folder))
                stack.callback(pool.stop)
                for _ in range(workers or 1):
                    pool.add()
        yield cluster, pool.tend if pool else lambda finished: None


def _gpu_cluster(workers: int | None, folder: str) -> Any:
    try:
        from dask_cuda import LocalCUDACluster

        return LocalCUDACluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=0,
            local_directory=folder,
            **_LISTENING,
        )
    except Exception as error:
        raise Error(
            f"dask-cuda could not start its workers: {' '.join(str(error).split())[:200]}\n"
            'a script needs if __name__ == "__main__"; the device cuda:0 does without dask-cuda'
        ) from error
