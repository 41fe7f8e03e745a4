"""The real CUDA back end, over the stand-in."""

import logging
import math
import sys

import numpy as np
import pytest

from gpusynth.device import cuda, get_device, gpu_of, profiled
from gpusynth.device.select import forget_gpus, free_memory
from gpusynth.errors import DeviceError, InputError, SynthesisWarning
from gpusynth.imaging import distance, pictures
from tests.standin import kernels
from tests.standin.machine import CUDADriverError


class Tensor:
    """Another library's GPU array: DLPack and nothing else."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def set_machine(standin, **facts):
    vars(standin.state).update(facts)
    forget_gpus()


def assert_fails_aloud(cause):
    """A GPU that is there and does not work: an error by name, and a warning from auto."""
    forget_gpus()
    with pytest.raises(DeviceError, match=cause):
        get_device("cuda")
    with pytest.warns(SynthesisWarning, match=f"using the CPU.*{cause}"):
        assert get_device("auto").name == "cpu"
    assert get_device("auto").name == "cpu"  # and only one warning


def test_auto_takes_a_gpu_that_has_run_a_kernel(standin):
    forget_gpus()
    with profiled() as profile:
        assert get_device("auto").name == "cuda:0"
    assert standin.state.launches == ["count_up"]
    assert not profile.launches and not profile.downloads
    assert "Stand-in, compute capability 8.6, 8.0 GiB" in get_device("cuda").describe()
    assert get_device("cpu").name == "cpu"


def test_missing_cupy_is_named(standin, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    forget_gpus()
    with pytest.raises(DeviceError, match=r"CuPy is not installed.*cuda12"):
        get_device("cuda")
    assert get_device("auto").name == "cpu"


def test_a_broken_cupy_is_told_from_a_missing_one(standin, monkeypatch, tmp_path):
    (tmp_path / "cupy.py").write_text("raise ImportError('libcudart.so.12')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy")
    assert_fails_aloud("does not load")


def test_an_unwritable_home_is_not_blamed_on_the_install(standin, monkeypatch, tmp_path):
    (tmp_path / "cupy.py").write_text("import os; os.makedirs(os.path.expanduser('~/.cupy'))")
    monkeypatch.setenv("HOME", str(tmp_path / "cupy.py"))
    monkeypatch.delenv("CUPY_CACHE_DIR", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy")
    assert_fails_aloud("cannot write its cache.*set CUPY_CACHE_DIR")


def test_pooled_memory_is_freed_on_each_gpu_in_use(standin):
    set_machine(standin, device_count=3)
    free_memory()
    assert standin.state.emptied == []
    get_device("cuda:2")
    free_memory()
    assert standin.state.emptied == [2, "pinned"]


@pytest.mark.parametrize(
    ("facts", "cause"),
    [({"driver_version": 0}, "no NVIDIA driver"), ({"device_count": 0}, "no CUDA device 0")],
)
def test_a_machine_without_a_gpu_says_what_it_lacks(standin, facts, cause):
    set_machine(standin, **facts)
    with pytest.raises(DeviceError, match=cause):
        get_device("cuda")
    assert get_device("auto").name == "cpu"


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"driver_version": 11080}, r"for CUDA 11\.8.*update the driver"),
        ({"capability": 60}, r"6\.0, too old: gpusynth needs 6\.1"),
        ({"capability": 70, "driver_version": 13000, "runtime_version": 13000}, "cuda12"),
        ({"memory_limit": 0}, "out of memory"),
    ],
)
def test_an_unfit_gpu_is_refused_with_the_reason(standin, facts, cause):
    set_machine(standin, **facts)
    assert_fails_aloud(cause)


def test_the_oldest_gpu_is_taken(standin):
    set_machine(standin, capability=cuda.OLDEST_CAPABILITY)
    assert get_device("auto").name == "cuda:0"


def test_a_compile_error_is_a_device_error(standin, monkeypatch):
    monkeypatch.setattr(cuda, "source_text", lambda *_: "__global__ void f() { undefined(); }")
    assert_fails_aloud("NVRTC could not build 'prelude/probe'.*undefined")


def test_a_missing_toolkit_is_a_device_error(standin, monkeypatch):
    def compile(self):
        raise RuntimeError("CuPy failed to load libnvrtc.so.12")

    monkeypatch.setattr(kernels.RawModule, "compile", compile)
    assert_fails_aloud("libnvrtc")


def test_a_gpu_that_computes_wrongly_is_not_taken(standin, monkeypatch):
    monkeypatch.setattr(kernels._Kernel, "__call__", lambda *_: None)
    assert_fails_aloud("wrong result")


def test_a_failed_launch_is_a_device_error_and_closes_its_label(standin, monkeypatch):
    def fail(*_):
        raise CUDADriverError(702, "CUDA_ERROR_LAUNCH_TIMEOUT")

    monkeypatch.setattr(kernels._Kernel, "__call__", fail)
    assert_fails_aloud("cuda:0 failed: CUDA_ERROR_LAUNCH_TIMEOUT")
    assert standin.state.open_ranges == 0


def test_a_second_gpu_keeps_to_itself(standin):
    set_machine(standin, device_count=2)
    second = get_device("cuda:1")
    mask = second.upload(np.array([[0, 1, 1]], np.uint8))
    assert second.download(distance.euclidean(second, mask)).tolist() == [[0, 1, 2]]
    with pytest.raises(TypeError, match="on cuda:1, not cuda:0"):
        distance.euclidean(get_device("cuda:0"), mask)
    with pytest.raises(InputError, match="on cuda:1 cannot be used on cuda:0"):
        get_device("cuda:0").adopt(mask.native)
    with pytest.raises(DeviceError, match="no CUDA device 2: the driver sees 2"):
        get_device("cuda:2")


def test_running_out_of_memory_gives_advice_and_leaves_the_device_usable(standin):
    gpu = get_device("cuda")
    standin.state.memory_limit = standin.state.used_bytes + 1000
    with pytest.raises(DeviceError, match="out of memory: ask for a smaller size"):
        gpu.zeros((1001,), np.uint8)
    assert not gpu.download(gpu.zeros((1000,), np.uint8)).any()


def test_a_profile_counts_what_the_gpu_saw(standin):
    gpu = get_device("cuda")
    with profiled() as profile:
        before = standin.state.used_bytes
        gpu.empty((1 << 20,), np.uint8)  # freed at once
        gpu.download(distance.euclidean(gpu, gpu.upload(np.eye(10, dtype=np.uint8))))
    assert profile.uploads == standin.state.uploads == [100]
    assert profile.downloads == standin.state.downloads == [400]
    assert list(profile.launches) == standin.state.ranges
    assert [label.split(".")[1] for label in profile.launches] == standin.state.launches
    assert all(0 < seconds < 60 for seconds in profile.seconds.values())
    assert 0 < profile.gpu_peak_bytes - before <= 1 << 20 <= profile.gpu_peak_bytes


@pytest.mark.parametrize("cols", [1, 5, 70])
def test_a_launch_in_bands_gives_the_same_bytes_and_never_waits(standin, monkeypatch, cols):
    def work(device):
        mask = device.upload((np.random.default_rng(0).random((300, cols)) < 0.9).astype(np.uint8))
        numbers = device.empty((300,), np.int32)
        device.launch("prelude/probe.count_up", count=300, offset=(5, 2), numbers=numbers)
        made = numbers, pictures.crop(device, mask.reshape(300, cols, 1), (1, 0), (299, cols))
        return pictures.bound(device, mask), *(device.download(each).tolist() for each in made)

    monkeypatch.setattr(cuda, "BAND_THREADS", 1)
    forget_gpus()
    get_device("cuda")
    standin.state.reset()
    assert work(get_device("cuda")) == work(get_device("cpu"))
    assert min(map(standin.state.launches.count, ("count_up", "paste", "bound_mask"))) >= 3
    assert (standin.state.queries, standin.state.waits) == (len(standin.state.launches) - 3, 0)


@pytest.mark.parametrize("multiprocessors", [2, 170, 10_000])
@pytest.mark.parametrize(
    ("mode", "size"),
    [
        ("THREAD_PER_PIXEL", (16384, 16384)),
        ("THREAD_PER_PIXEL", (8192, 32768)),
        ("THREAD_PER_PIXEL", (20_000_001, 12)),
        ("THREAD_PER_ITEM", (100_000_001, 1)),
        ("BLOCK_PER_ITEM", (5_000_001, 1)),
    ],
)
def test_the_largest_launches_come_in_bounded_bands_that_cover_them(mode, size, multiprocessors):
    threads, reached = cuda.BAND_THREADS * multiprocessors, 0
    for first, grid, block in cuda.bands(mode, size, cuda.LANES, threads):
        assert first == reached < size[0]
        assert math.prod(grid + block) <= max(threads, 4 * size[1])
        assert max(grid[1:], default=1) <= 65535
        reached += grid[-1] * (1 if mode == "BLOCK_PER_ITEM" else block[-1])
    assert reached >= size[0]


def test_dlpack_arrays_arrive_without_a_transfer(standin):
    host = np.arange(64, dtype=np.uint8).reshape(8, 8)
    array, gpu = standin.asarray(host), get_device("cuda")
    assert (gpu_of(Tensor(array)), gpu_of(host), gpu_of("a.png")) == ("cuda:0", None, None)
    whole, strided, askew = (gpu.adopt(Tensor(a)) for a in (array, array[:, ::2], array[1:]))
    assert (standin.state.uploads, standin.state.downloads) == ([64], [])
    assert whole.pointer == array.data.ptr
    assert askew.pointer % 16 == 0
    assert np.array_equal(gpu.download(strided), host[:, ::2])
    assert np.array_equal(gpu.download(askew), host[1:])


def test_compiling_is_announced_only_the_first_time(standin, monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("GPUSYNTH_CACHE", str(tmp_path))
    caplog.set_level(logging.INFO, "gpusynth.compile")
    cuda.CudaDevice(0)
    cuda.CudaDevice(0)
    assert caplog.messages == ["compiling prelude/probe"]
