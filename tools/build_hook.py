"""Compiles the CPU's kernels into a wheel. An editable install compiles them as it needs them.

A plain build is for this machine. ``GPUSYNTH_TARGET``, which tools/wheels.py sets, names one of
`TARGETS` instead, for which Zig builds every instruction set.
"""

from __future__ import annotations

import os
import shutil
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from gpusynth.device import compiler, cpu, pool, sources
from gpusynth.errors import DeviceError


class Target(NamedTuple):
    """A system that wheels are made for."""

    triple: str  # as Zig calls it
    tag: str
    instruction_sets: tuple[str, ...]


_X86, _ARM = ("portable", "avx2", "avx512"), ("portable", "neon")
TARGETS = {
    "linux-x86_64": Target("x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64", _X86),
    "linux-aarch64": Target("aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64", _ARM),
    "windows-x86_64": Target("x86_64-windows-gnu", "win_amd64", _X86),
    "macos-arm64": Target("aarch64-macos.11.0", "macosx_11_0_arm64", _ARM),
}


def compile_all(folder: Path, target: Target | None) -> None:
    """Put the runtime, and every kernel variant that a CPU launches, into a folder."""
    if target:
        command, sets = compiler.zig_command(target.triple), target.instruction_sets
        suffix = ".dll" if "windows" in target.triple else ".so"
    else:
        command, sets = compiler.find_compiler(), tuple(cpu.instruction_sets()[-1:])
        suffix = compiler.SUFFIX
    if not command:
        raise DeviceError("building for another system needs the package ziglang")

    def build(name: str, text: str, flags: tuple[str, ...]) -> None:
        try:
            library = compiler.built(name, text, flags, command, suffix)
        except DeviceError:
            if target or not flags:
                raise
            return  # the device will build it, for a lesser instruction set
        shutil.copy(library, folder / (compiler.shipped_stem(name, text, flags) + suffix))

    build("runtime", pool.runtime_source(), ())  # alone: Zig builds its C library for the first
    libraries = [
        (file, cpu.host_source(file, defines), cpu.ISA_FLAGS[isa])
        for file in sources.kernel_files()
        for defines in sources.variants(file)
        if dict(defines).get("TEAM", "1") == "1"
        for isa in sets
    ]
    with ThreadPoolExecutor(pool.usable_cores()) as workers:
        list(workers.map(build, *zip(*libraries, strict=True)))


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    """Hatch finds and calls this."""

    _folder: tempfile.TemporaryDirectory[str] | None = None

    def dependencies(self) -> list[str]:
        try:
            compiler.find_compiler()
        except DeviceError:
            return ["ziglang>=0.13"]
        return []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        target = TARGETS[name] if (name := os.environ.get("GPUSYNTH_TARGET")) else None
        self._folder = tempfile.TemporaryDirectory(prefix="gpusynth-")
        compile_all(Path(self._folder.name), target)
        here = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][self._folder.name] = "gpusynth/_compiled"
        build_data.update(pure_python=False, tag=f"py3-none-{target.tag if target else here}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._folder:
            self._folder.cleanup()
