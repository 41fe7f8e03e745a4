"""The stand-in is only worth having if it fails what a GPU would get wrong."""

import numpy as np
import pytest

from tests.standin import faulty, sanitized
from tests.standin.machine import CUDADriverError, Misuse

COUNT = faulty.COUNT


def test_arrays_refuse_the_host(standin):
    array = standin.zeros((4,), np.float32)
    for reach in (np.asarray, np.sqrt, np.from_dlpack, memoryview, bool, lambda a: float(a[0])):
        with pytest.raises((TypeError, ValueError, Misuse)):
            reach(array)
    assert standin.state.downloads == []


def test_new_arrays_and_shared_memory_hold_garbage(standin):
    assert all(standin.empty((9,), np.uint8).get().all() for _ in range(5))
    assert faulty.run("reads_fresh_shared_memory")[:COUNT].all()


def test_threads_of_a_block_work_together(standin):
    totals = faulty.run("right_in_blocks")[:COUNT]
    assert totals.tolist() == [127 * 64 + 129 * block for block in range(COUNT)]
    assert faulty.run("right_with_atomics")[:3].tolist() == [120, -15, 15]


def test_blocks_run_in_a_new_order_each_launch(standin):
    first, second = (faulty.run("depends_on_order")[:COUNT].tolist() for _ in range(2))
    assert sorted(first) == sorted(second) == list(range(1, COUNT + 1))
    assert sorted(first) != first != second


def test_intrinsics_follow_their_definitions(standin):
    expected = [0x10FF0002, 1000 + 32 + 510, 1000 + 32 - 2, 0x00772255, 1542]
    assert faulty.run("uses_byte_intrinsics")[:5].tolist() == expected


def test_subnormal_floats_are_flushed(standin):
    assert not faulty.run("makes_a_subnormal").any()


@pytest.mark.parametrize("name", ["splits_at_a_barrier", "waits_outside_a_block"])
def test_a_misplaced_barrier_is_caught(standin, name):
    with pytest.raises(Misuse, match="barrier"):
        faulty.run(name)


def test_arguments_must_fit_the_ptx(standin):
    out, launch = standin.zeros((8,), np.int32), faulty.kernel("right")
    four = np.int32(4)
    for arguments in [(4, out), (np.float32(4), out), (four,), (four, four), (four, out[::2])]:
        with pytest.raises(Misuse):
            launch((1,), (128,), arguments)
    with pytest.raises(TypeError):
        launch((1,), (128,), (four, np.zeros(8, np.int32)))
    assert standin.state.launches == []


def test_an_array_of_another_gpu_is_caught(standin):
    standin.state.device_count = 2
    out = standin.zeros((8,), np.int32)
    with standin.cuda.Device(1), pytest.raises(Misuse, match="device 0"):
        faulty.kernel("right")((1,), (128,), (np.int32(4), out))


@pytest.mark.parametrize(
    ("grid", "block"), [((0,), (1,)), ((1, 65536), (1,)), ((1,), (1025,)), ((1,), (64, 32))]
)
def test_launches_beyond_the_limits_fail(standin, grid, block):
    with pytest.raises(CUDADriverError):
        faulty.kernel("right")(grid, block, (np.int32(1), standin.zeros((1,), np.int32)))


@pytest.mark.parametrize(
    ("sanitizer", "name", "report"),
    [
        ("address", "reads_past_the_end", "heap-buffer-overflow"),
        ("address", "writes_before_the_start", "heap-buffer-overflow"),
        ("address", "overruns_shared_memory", "use-after-poison"),
        ("address", "loads_askew", "misaligned address"),
        ("address", "converts_a_huge_float", "outside the range"),
        ("thread", "races_between_threads", "data race"),
        ("thread", "forgets_a_barrier", "data race"),
        ("thread", "depends_on_order", "data race"),
    ],
)
def test_sanitizers_pass_right_kernels_and_catch_a_wrong_one(standin, sanitizer, name, report):
    right = ["right", "right_in_blocks", "right_with_atomics"]
    run = sanitized.run(sanitizer, faulty.__name__, *right, name)
    assert run.returncode != 0
    assert report in run.stderr.partition(f"workload {name}\n")[2], run.stderr
