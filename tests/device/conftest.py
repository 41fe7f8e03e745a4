"""Fixtures for tests of the device layer."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from gpusynth.device.compiler import zig_command

_JOB = """
import numpy as np
from gpusynth.device import get_device

def job(threads=2):
    device = get_device("cpu", threads)
    numbers = device.empty((5000,), np.int32)
    device.launch("prelude/probe.count_up", count=5000, offset=(5, 2), numbers=numbers)
    assert np.array_equal(device.download(numbers), np.arange(5000) + 3)
"""


@pytest.fixture
def fresh_python():
    """Starts a new Python on some code, which may call ``job()`` to run a checked kernel."""

    def start(code="job()", **environment):
        return subprocess.Popen(
            [sys.executable, "-c", _JOB + code],
            cwd=Path(__file__).parents[2],
            env=os.environ | {name: str(value) for name, value in environment.items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start


@pytest.fixture
def run_python(fresh_python):
    """As ``fresh_python``, but waits for success and gives the output."""

    def run(*code, **environment):
        with fresh_python(*code, **environment) as process:
            try:
                output = process.communicate(timeout=600)[0]
            finally:
                process.kill()
        assert process.returncode == 0, output
        return output

    return run


@pytest.fixture
def zig():
    """Zig's compiler command."""
    return zig_command() or pytest.skip("needs the 'cc' extra")
