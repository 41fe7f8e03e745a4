"""Fixtures for the whole suite."""

import signal
from pathlib import Path

import pytest

from gpusynth.device import get_device
from gpusynth.errors import Error
from gpusynth.viewer.context import headless
from tests.browser import browser, page  # noqa: F401 (fixtures)
from tests.standin import installed, why_unavailable
from tests.tools import unavailable

SHARED = Path(__file__).resolve().parents[2] / "shared"
REAL_DEVICES = sorted({"cpu", get_device("auto").name})


def pytest_configure():
    # A shell ignores Ctrl-C in background jobs, and the processes under test would inherit that.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of real inputs beside the checkout."""
    if not (SHARED / "exemplars").is_dir():
        pytest.skip("needs the real inputs in ../shared")
    return SHARED


@pytest.fixture(scope="session", params=REAL_DEVICES)
def device(request):
    """Each real device: the CPU, and a GPU where one works."""
    return get_device(request.param)


@pytest.fixture
def standin():
    """The stand-in, installed as ``cupy``: "cuda" and "auto" reach it. See its ``state``."""
    if reason := why_unavailable():
        pytest.skip(reason)
    with installed() as cupy:
        yield cupy


@pytest.fixture(params=[*REAL_DEVICES, "standin"])
def any_device(request):
    """Each real device and the CUDA stand-in, which is slow: keep its cases small."""
    if request.param != "standin":
        return get_device(request.param)
    request.getfixturevalue("standin")
    return get_device("cuda")


@pytest.fixture(scope="session")
def has_gl():
    try:
        with headless():
            pass
    except Error as error:
        unavailable(str(error))
