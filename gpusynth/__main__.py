"""The program: ``gpusynth``, or ``python -m gpusynth``."""

import gc
import os
import sys


def program() -> int:
    """The command line in a process of its own, whose settings it is free to choose."""
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # its idle threads spin on the kernels' cores
    gc.set_threshold(50_000)  # importing makes many objects, and no garbage
    from gpusynth.cli.main import main

    status = main()
    gc.freeze()  # nor need they be looked through on the way out
    return status


if __name__ == "__main__":
    sys.exit(program())
