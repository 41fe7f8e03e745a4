"""Finding a compiler, and building for machines other than this one."""

import json
import subprocess
from pathlib import Path

import pytest

from gpusynth.device import compiler, get_device
from gpusynth.device.cpu import ISA_FLAGS, host_source
from gpusynth.device.sources import kernel_files, variants
from gpusynth.errors import DeviceError
from tests.workloads import fingerprint, workloads


@pytest.fixture
def find_compiler(monkeypatch, tmp_path):
    """The search itself, past its cache, on a PATH that holds nothing."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("GPUSYNTH_CXX", raising=False)
    return compiler.find_compiler.__wrapped__


def test_zig_serves_where_the_system_has_no_compiler(find_compiler, zig):
    assert find_compiler() == zig


def test_having_no_compiler_at_all_gives_the_remedy(find_compiler, monkeypatch):
    monkeypatch.setattr(compiler, "zig_command", lambda: None)
    with pytest.raises(DeviceError, match=r"no C\+\+ compiler.*\[cc\]"):
        find_compiler()


@pytest.mark.parametrize("wanted", ["absent++ -O1", "'unclosed"])
def test_a_named_compiler_is_never_replaced(find_compiler, monkeypatch, wanted):
    monkeypatch.setenv("GPUSYNTH_CXX", wanted)
    with pytest.raises(DeviceError, match="GPUSYNTH_CXX"):
        find_compiler()


def test_zig_gives_the_same_bytes(zig, run_python):
    code = """
import json
from tests.workloads import fingerprint, workloads
assert "zig" in get_device("cpu").describe()
print(json.dumps([fingerprint(work(get_device("cpu"))) for work in workloads("distance").values()]))
"""
    expected = [fingerprint(work(get_device("cpu"))) for work in workloads("distance").values()]
    assert json.loads(run_python(code, GPUSYNTH_CXX="zig")) == expected


def cross_compile(zig, folder, text, target, *flags):
    """The object file's bytes; unoptimised, as only the source is in question."""
    (folder / "unit.cpp").write_text(text, encoding="utf-8")
    options = [*compiler.FLAGS, "-target", target, "-O0", "-fno-sanitize=undefined", *flags]
    options.remove("-shared")
    run = subprocess.run(
        [*zig, *options, "-c", "unit.cpp", "-o", "unit.o"],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    return (folder / "unit.o").read_bytes()


@pytest.mark.parametrize("file", kernel_files())
def test_every_kernel_compiles_for_arm_with_neon(zig, tmp_path, file):
    for defines in variants(file):
        text = host_source(file, defines)
        built = cross_compile(zig, tmp_path, text, "aarch64-linux-gnu", *ISA_FLAGS["neon"])
        assert b"rows_of_" in built


@pytest.mark.parametrize(
    "target", ["x86_64-windows-gnu", "aarch64-macos", "x86_64-macos", "aarch64-linux-gnu"]
)
def test_the_runtime_compiles_for_other_systems(zig, tmp_path, target):
    text = Path(compiler.__file__).with_name("runtime.cpp").read_text(encoding="utf-8")
    assert b"pool_run" in cross_compile(zig, tmp_path, text, target)
