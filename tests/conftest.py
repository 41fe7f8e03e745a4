"""Fixtures for the whole suite."""

from pathlib import Path

import pytest

from gpusynth.device import get_device

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real inputs beside the checkout."""
    if not (SHARED / "exemplars").is_dir():
        pytest.skip("needs the real inputs in ../shared")
    return SHARED


@pytest.fixture(params=sorted({"cpu", get_device("auto").name}))
def device(request):
    """Each real device: the CPU, and a GPU where one works."""
    return get_device(request.param)


@pytest.fixture(params=sorted({"cpu", get_device("auto").name}))
def any_device(request):
    """Each real device and the CUDA stand-in, which is slow: keep its cases small."""
    return get_device(request.param)
