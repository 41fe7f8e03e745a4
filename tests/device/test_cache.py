import errno
from pathlib import Path

import pytest

from gpusynth.device import cache

ANNOUNCED = "import logging; logging.basicConfig(level=logging.INFO); job()"


def entries(folder):
    return sorted(path for path in (folder / "kernels").rglob("*") if path.is_file())


def test_only_the_first_run_compiles_and_says_so(run_python, tmp_path):
    folder = tmp_path / "cache with späces"
    assert "compiling prelude/probe" in run_python(ANNOUNCED, GPUSYNTH_CACHE=folder)
    assert run_python(ANNOUNCED, GPUSYNTH_CACHE=folder) == ""


def test_damaged_entries_are_built_again(run_python, tmp_path):
    run_python(GPUSYNTH_CACHE=tmp_path)
    cut, flipped = entries(tmp_path)
    cut.write_bytes(cut.read_bytes()[:2000])
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"\x55")
    assert run_python(ANNOUNCED, GPUSYNTH_CACHE=tmp_path).count("compiling") == 2
    assert run_python(ANNOUNCED, GPUSYNTH_CACHE=tmp_path) == ""


def test_a_cache_that_cannot_be_made_leaves_no_litter(run_python, tmp_path):
    (tmp_path / "file").touch()  # unlike permissions, this stops root too
    run_python(GPUSYNTH_CACHE=tmp_path / "file" / "cache", TMPDIR=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize("failure", [errno.EROFS, errno.ENOSPC])
def test_a_read_only_or_full_cache_still_serves(monkeypatch, tmp_path, failure):
    monkeypatch.setenv("GPUSYNTH_CACHE", str(tmp_path))
    old, write = cache.store("kernels", "old", b"kept", ".so"), Path.write_bytes

    def refuse(path, data):
        if tmp_path in path.parents:
            write(path, data[:1])
            raise OSError(failure, "refused")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert cache.store("kernels", "new", b"built", ".so").read_bytes() == b"built"
    assert cache.find("kernels", "old") == old
    assert entries(tmp_path) == [old]


def test_first_runs_at_once_all_succeed(fresh_python, run_python, tmp_path):
    processes = [fresh_python(GPUSYNTH_CACHE=tmp_path) for _ in range(3)]
    outputs = [process.communicate()[0] for process in processes]
    assert [process.returncode for process in processes] == [0, 0, 0], outputs
    assert not any(path.name.startswith(".") for path in entries(tmp_path))
    assert run_python(ANNOUNCED, GPUSYNTH_CACHE=tmp_path) == ""


def test_threads_on_a_first_run_build_each_file_once(run_python, tmp_path):
    code = """
import logging, concurrent.futures
logging.basicConfig(level=logging.INFO)
list(concurrent.futures.ThreadPoolExecutor(4).map(job, [1, 2, 2, 3]))
"""
    assert run_python(code, GPUSYNTH_CACHE=tmp_path).count("compiling") == 2


def test_prepared_files_are_built_side_by_side_and_not_again(run_python, tmp_path):
    code = """
import threading
from gpusynth.device import compiler
from gpusynth.ops import distance

def compile_in_company(*arguments):
    both_started.wait(60)
    return compile_alone(*arguments)

cpu = get_device("cpu", 2)
compile_alone, both_started = compiler._compile, threading.Barrier(2)
compiler._compile = compile_in_company
cpu.prepare("imaging/distance", "prelude/probe", UNUSED=1)
compiler._compile = None
job()
distance.euclidean(cpu, cpu.zeros((2, 2), np.uint8))
"""
    assert run_python(code, GPUSYNTH_CACHE=tmp_path) == ""
