"""Same seed, same bytes, and no stray access: each of tests/workloads, everywhere it can run."""

import json
from functools import cache

import pytest

from gpusynth.cli.checks import all_kernels
from gpusynth.device import get_device, profiled
from gpusynth.device.cpu import CpuDevice, instruction_sets
from tests.standin import sanitized
from tests.workloads import areas, fingerprint, workloads

each_area = pytest.mark.parametrize("area", areas())


def results(area, device):
    return {name: fingerprint(work(device)) for name, work in workloads(area).items()}


@cache
def on_one_thread(area):
    """The results to match, and the kernels that made them."""
    with profiled() as profile:
        return results(area, CpuDevice(1, instruction_sets()[-1])), set(profile.launches)


@each_area
@pytest.mark.parametrize("threads", [2, 7])
def test_the_thread_count_changes_no_byte(area, threads):
    assert results(area, CpuDevice(threads)) == on_one_thread(area)[0]


@each_area
@pytest.mark.parametrize("isa", instruction_sets()[:-1])
def test_the_instruction_set_changes_no_byte(area, isa):
    assert results(area, CpuDevice(2, isa)) == on_one_thread(area)[0]


@each_area
def test_the_cuda_branch_gives_the_same_bytes(area, standin):
    assert results(area, get_device("cuda")) == on_one_thread(area)[0]


@each_area
def test_a_gpu_gives_the_same_bytes(area):
    if (gpu := get_device("auto")).name == "cpu":
        pytest.skip("needs an NVIDIA GPU")
    assert results(area, gpu) == on_one_thread(area)[0]


@each_area
@pytest.mark.parametrize("sanitizer", sanitized.SANITIZERS)
def test_sanitizers_find_nothing(area, sanitizer, standin):
    run = sanitized.run(sanitizer, f"tests.workloads.{area}")
    assert run.returncode == 0, run.stderr[-6000:]
    assert json.loads(run.stdout) == on_one_thread(area)[0]


def test_every_kernel_is_in_some_workload():
    launched = set().union(*(on_one_thread(area)[1] for area in areas()))
    assert sorted(all_kernels() - launched) == []
