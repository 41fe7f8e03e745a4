"""Runs workloads in a process of their own, with either branch of the kernels sanitized."""

import importlib
import json
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path

from gpusynth.device import cpu, get_device
from gpusynth.device.compiler import find_compiler
from tests.standin import installed, kernels
from tests.workloads import fingerprint

SANITIZERS = ("address", "thread")
_RUNTIMES = {"address": "libasan.so", "thread": "libtsan.so"}
_OPTIONS = {
    "ASAN_OPTIONS": "detect_leaks=0:redzone=512:malloc_context_size=2",
    "TSAN_OPTIONS": "halt_on_error=1:report_thread_leaks=0:atexit_sleep_ms=0:history_size=1",
    "UBSAN_OPTIONS": "print_stacktrace=1",
    "OPENBLAS_NUM_THREADS": "1",
}
_PATIENCE = 900  # seconds


def _library(name):
    asked = subprocess.run(
        [*find_compiler(), f"-print-file-name={name}"], capture_output=True, text=True, check=False
    )
    return asked.stdout.strip() if os.path.isabs(asked.stdout.strip()) else None


@cache
def preload(sanitizer):
    """The libraries that Python must start with, or None where the compiler lacks them."""
    libraries = [_library(_RUNTIMES[sanitizer]), _library("libstdc++.so")]
    return " ".join(libraries) if all(libraries) else None


@cache
def _fixed_addresses():
    """GCC's sanitizers before 14 cannot start under the address randomisation of newer Linux."""
    command = ["setarch", os.uname().machine, "-R"]
    works = shutil.which("setarch") and not subprocess.call(
        [*command, "true"], stderr=subprocess.DEVNULL
    )
    return command if works else []


def run(sanitizer, module, *names, device="cuda"):
    """The finished process. It prints the fingerprints of the module's WORKLOADS as JSON.

    The device "cuda" is the stand-in, and "cpu" the real one at its best instruction set.
    """
    if not preload(sanitizer):
        import pytest  # not in the sanitized process, where imports are slow

        pytest.skip(f"needs GCC's {sanitizer} sanitizer")
    python = [*_fixed_addresses(), "env", f"LD_PRELOAD={preload(sanitizer)}", sys.executable]
    return subprocess.run(
        [*python, "-m", __name__, sanitizer, device, module, *names],
        cwd=Path(__file__).parents[2],
        env={**os.environ, **_OPTIONS},
        capture_output=True,
        text=True,
        timeout=_PATIENCE,
        check=False,
    )


def _main(sanitizer, device, module, *names):
    os.environ.pop("LD_PRELOAD")  # not for the compiler
    kernels.sanitizer = sanitizer
    if device == "cpu":
        for isa in cpu.ISA_FLAGS:
            cpu.ISA_FLAGS[isa] += kernels.BUILD_FLAGS[sanitizer]
    workloads = importlib.import_module(module).WORKLOADS
    results = {}
    with installed() if device == "cuda" else nullcontext():
        for name in names or workloads:
            print(f"workload {name}", file=sys.stderr, flush=True)
            results[name] = fingerprint(workloads[name](get_device(device, 1)))
    print(json.dumps(results))


if __name__ == "__main__":
    _main(*sys.argv[1:])
