"""A worker of the local cluster: ``python -m gpusynth.cluster.worker ADDRESS FOLDER``."""

from __future__ import annotations

import asyncio
import os
import sys
import threading


def _die_with_parent() -> None:
    os.read(0, 1)  # the parent never writes, so this returns when it is gone
    os._exit(1)


async def _serve(scheduler: str, folder: str) -> None:
    from distributed import Worker

    from gpusynth.cluster.local import LOOPBACK

    async with Worker(
        scheduler,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        nthreads=1,
        memory_limit=0,  # Dask holds no data here, so pausing or spilling would free nothing
        local_directory=folder,
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    if sys.platform != "win32":  # there a pending read of stdin can block the loading of a DLL
        threading.Thread(target=_die_with_parent, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
    os._exit(0)  # without waiting for a task whose scheduler is gone
