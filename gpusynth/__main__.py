"""The program: ``gpusynth``, or ``python -m gpusynth``."""

import atexit
import gc
import os
import sys
from contextlib import suppress


def program() -> int:
    """The command line in a process of its own, whose settings it is free to choose."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on our cores
    gc.set_threshold(50_000)  # importing makes many objects, and no garbage
    atexit.register(_leave, ended := list[int]())  # first, so it runs after the other handlers
    from gpusynth.cli.main import main

    ended.append(main())
    return ended[0]


def _leave(ended: list[int]) -> None:
    """Every file is closed by now; taking the modules apart would only keep the user waiting."""
    with suppress(OSError, ValueError, AttributeError):  # Python reports a stream that has failed
        sys.stdout.flush()
        sys.stderr.flush()
        for status in ended:
            os._exit(status)


if __name__ == "__main__":
    sys.exit(program())
