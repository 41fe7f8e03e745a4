import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gpusynth.device import get_device, pool
from gpusynth.imaging import distance


def test_several_threads_may_call_one_device_at_once(any_device):
    masks = np.random.default_rng(0).random((48, 30, 40)) < 0.95

    def measure(mask):
        return any_device.download(distance.signed(any_device, any_device.upload(mask.view("u1"))))

    with ThreadPoolExecutor(6) as callers:
        together = list(callers.map(measure, masks))
    assert np.array_equal(together, [measure(mask) for mask in masks])


def test_no_row_is_lost_as_workers_sleep_and_wake():
    cpu = get_device("cpu", 7)
    for count in range(1, 600):
        numbers = cpu.zeros((count,), np.int32)
        cpu.launch("prelude/probe.count_up", count=count, offset=(count, 0), numbers=numbers)
        assert np.array_equal(cpu.download(numbers), np.arange(count) + count)
        if count % 100 == 0:
            time.sleep(0.02)


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_overlapped_launches_keep_their_order_and_their_arrays(threads):
    cpu = get_device("cpu", threads)

    def count(start):
        last = cpu.zeros((5000,), np.int32)
        with cpu.overlapped():
            for n in range(start, start + 100):
                cpu.launch("prelude/probe.count_up", count=5000, offset=(n, 0), numbers=last)
                cpu.launch(
                    "prelude/probe.count_up",
                    count=5000,
                    offset=(0, 7),
                    numbers=cpu.empty((5000,), np.int32),
                )  # dropped
                untouched = np.zeros(5000, np.int32)  # in its memory, were that freed too soon
                if n % 30 == 0:
                    assert np.array_equal(cpu.download(cpu.copy(last)), np.arange(5000) + n)
                    assert not untouched.any()
        return last.native - np.arange(5000)

    with ThreadPoolExecutor(3) as callers:
        for start, found in zip((0, 7, 50), callers.map(count, (0, 7, 50)), strict=True):
            assert (found == start + 99).all()


def test_an_error_leaves_no_launch_running():
    cpu = get_device("cpu", 2)
    numbers = [cpu.zeros((60000,), np.int32) for _ in range(10)]
    with pytest.raises(KeyboardInterrupt), cpu.overlapped():
        for each in numbers:
            cpu.launch("prelude/probe.count_up", count=60000, offset=(1, 0), numbers=each)
        raise KeyboardInterrupt
    assert all(each.native.all() for each in reversed(numbers))


def test_launches_start_no_further_threads():
    cpu, counts = get_device("cpu", 3), set()
    for _ in range(20):
        cpu.launch(
            "prelude/probe.count_up", count=99, offset=(0, 0), numbers=cpu.empty((99,), np.int32)
        )
        counts.add(sum(thread.name == "gpusynth" for thread in threading.enumerate()))
    assert len(counts) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_in_mid_launch_gets_workers_of_its_own(run_python):
    run_python("""
import os, signal, threading

def keep_busy():
    while True:
        job()

job()
threading.Thread(target=keep_busy, daemon=True).start()
for _ in range(10):
    child = os.fork()
    if child == 0:
        signal.alarm(60)
        job()
        os._exit(0 if threading.active_count() == 2 else 1)
    assert os.waitpid(child, 0)[1] == 0
""")


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_default_thread_count_follows_affinity(run_python):
    run_python("""
import os, threading
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
job(None)
assert get_device("cpu").threads == threading.active_count() == 1
""")


@pytest.mark.parametrize(("quota", "cores"), [("250000 100000", 3), ("max 100000", 64), ("", 64)])
def test_the_default_thread_count_follows_a_containers_quota(monkeypatch, tmp_path, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(pool, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert pool.usable_cores() == cores
