"""Turns C++ text into a shared library: the wheel's own, the disk cache's, or a new one."""

from __future__ import annotations

import ctypes
import importlib.util
import logging
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from gpusynth.device import cache as disk
from gpusynth.errors import DeviceError

# No contraction, so floats equal the GPU's. No C++ runtime, so Zig need not build one.
FLAGS = (
    "-x",
    "c++",
    "-std=c++17",
    "-O3",
    "-shared",
    "-fvisibility=hidden",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-strict-aliasing",
    "-fno-exceptions",
    "-fno-rtti",
    "-w",
)
SUFFIX = ".dll" if sys.platform == "win32" else ".so"
SHIPPED = Path(__file__).resolve().parent.parent / "_compiled"  # filled by tools/build_hook.py

compile_log = logging.getLogger("gpusynth.compile")
"""Gets an INFO record before each compilation, for a front end to show."""

_building: dict[str, threading.Lock] = {}  # by cache key

if hasattr(os, "register_at_fork"):  # the threads that hold the locks do not survive a fork
    os.register_at_fork(after_in_child=_building.clear)


def zig_command(target: str | None = None) -> tuple[str, ...] | None:
    """The C++ compiler of the package ziglang, if that is installed, for here or for a target."""
    spec = importlib.util.find_spec("ziglang")
    program = spec and spec.origin and shutil.which("zig", path=str(Path(spec.origin).parent))
    # Zig would first spend 20 seconds on C libraries that a Linux process has already loaded.
    bare = ("-nostdlib",) if "linux" in (target or sys.platform) else ()
    # Without a target Zig tunes for this machine, and the cache may be shared with others.
    where = ("-target", target, "-s") if target else ("-mcpu=baseline",)
    return (program, "cc", *where, "-g0", *bare) if program else None


def _system() -> tuple[str, ...] | None:
    if sys.platform == "win32":
        return None
    if (
        sys.platform == "darwin"
        and subprocess.run(
            ["/usr/bin/xcode-select", "-p"], capture_output=True, check=False
        ).returncode
    ):
        return None  # without the developer tools, c++ is only a prompt to install them
    program = next(filter(None, map(shutil.which, ("c++", "g++", "clang++"))), None)
    return (program,) if program else None


@cache
def find_compiler() -> tuple[str, ...]:
    """The compiler's command: ``GPUSYNTH_CXX``, else the system's, else Zig's."""
    wanted = os.environ.get("GPUSYNTH_CXX", "").strip()
    if wanted and wanted != "zig":
        try:
            words = [word.strip('"') for word in shlex.split(wanted, posix=os.name == "posix")]
        except ValueError as error:
            raise DeviceError(f"GPUSYNTH_CXX cannot be read as a command: {error}") from error
        program = shutil.which(words[0])
        if not program:
            raise DeviceError(f"GPUSYNTH_CXX names '{words[0]}', which is not a program here")
        return (program, *words[1:])
    command = zig_command() if wanted else _system() or zig_command()
    if not command:
        raise DeviceError(
            "no C++ compiler found to build the CPU kernels: install g++ or clang++, "
            "or the 'cc' extra with pip install \".[cc]\" in the gpusynth checkout"
        )
    return command


@cache
def _identity(command: tuple[str, ...]) -> str:
    """Tells compilers and platforms apart without the cost of starting the compiler."""
    program = Path(command[0]).resolve()
    facts = program.stat()
    system = sys.platform, platform.machine(), platform.libc_ver()
    return f"{program.name} {facts.st_size} {facts.st_mtime_ns} {command[1:]} {system}"


def build_failure(compiler: str, name: str, log: str) -> DeviceError:
    """An error that quotes a compiler's first complaint, with its whole log as a note."""
    lines = log.strip().splitlines() or ["no message"]
    cause = next((line for line in lines if "error" in line), lines[-1])
    error = DeviceError(f"{compiler} could not build '{name}': {cause}")
    error.add_note(log)
    return error


def _stem(name: str) -> str:
    return name.replace("/", "-")


def _compile(name: str, text: str, command: Sequence[str], suffix: str) -> bytes:
    compile_log.info("compiling %s", name)
    with tempfile.TemporaryDirectory(prefix="gpusynth-") as folder:
        source, library = Path(folder, f"{_stem(name)}.cpp"), Path(folder, _stem(name) + suffix)
        source.write_text(text, encoding="utf-8")
        # Zig fails without a cache that it can write, and a home folder may be read-only.
        zig_cache = str(disk.writable_folder("zig"))
        environment = {"ZIG_GLOBAL_CACHE_DIR": zig_cache, "ZIG_LOCAL_CACHE_DIR": folder}
        run = subprocess.run(
            [*command, source.name, "-o", library.name],
            env=environment | dict(os.environ),
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if run.returncode:
            raise build_failure(command[0], name, run.stderr or f"exit status {run.returncode}")
        return library.read_bytes()


def built(
    name: str, text: str, flags: Sequence[str], compiler: tuple[str, ...], suffix: str = SUFFIX
) -> Path:
    """The library for some source text, built now unless the cache has it."""
    flags = (*FLAGS, *(() if suffix == ".dll" else ("-fPIC",)), *flags)
    key = f"{_stem(name)}-{disk.digest(text, _identity(compiler), *flags)}"
    with _building.setdefault(key, threading.Lock()):
        return disk.find("kernels", key) or disk.store(
            "kernels", key, _compile(name, text, [*compiler, *flags], suffix), suffix
        )


def shipped_stem(name: str, text: str, flags: Sequence[str]) -> str:
    """What a wheel calls a library. An edited kernel has another name, and so is compiled."""
    return f"{_stem(name)}-{disk.digest(text, *FLAGS, *flags)}"


def uses_shipped() -> bool:
    """Whether the package came with libraries, and no compiler is asked for by name."""
    return SHIPPED.is_dir() and not os.environ.get("GPUSYNTH_CXX", "").strip()


def load_library(name: str, text: str, flags: Sequence[str] = ()) -> ctypes.CDLL:
    """The library for some source text: the one that came with the package, or else `built`."""
    if uses_shipped():
        with suppress(OSError):  # absent, or made for another system
            return ctypes.CDLL(str(SHIPPED / (shipped_stem(name, text, flags) + SUFFIX)))
    try:
        return ctypes.CDLL(str(built(name, text, flags, find_compiler())))
    except OSError as error:
        raise DeviceError(
            f"cannot build or load the kernel '{name}': {error}. Set GPUSYNTH_CACHE to a folder "
            "with free space from which programs may run"
        ) from error
