"""Runs another system's wheel here, and compares its bytes with this machine's.

    python -m tools.emulate windows-x86_64 [PYTEST ARGUMENTS]    under Wine
    python -m tools.emulate linux-aarch64 [PYTEST ARGUMENTS]     under QEMU

It needs micromamba, and Debian's wine and wine64 or qemu-user. The other system's Python is kept in
.venv/emulated. With further arguments, pytest runs there afterwards.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tools import wheels

_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_TESTING = ("pytest", "hypothesis", "colorama", "tzdata")
_CHECKSUMS = """
import json
from gpusynth.cli.checks import CHECKS, checksum
from gpusynth.device import get_device
device = get_device("cpu")
print(json.dumps([device.describe(), {name: checksum(name, device) for name in CHECKS}]))
"""


class System(NamedTuple):
    """How to install and start another system's Python."""

    conda: tuple[str, ...]  # the platform, and packages besides Python
    tags: tuple[str, ...]
    packages: Path
    python: list[str]
    environment: dict[str, str]


def _system(name: str, home: Path) -> System:
    if name == "windows-x86_64":
        settings = {
            "WINEPREFIX": f"{home}-wine",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b",
            "WINEPATH": f"Z:{home};Z:{home}/Library/bin".replace("/", "\\"),
        }
        python = ["wine", str(home / "python.exe")]
        return System(("win-64",), ("win_amd64",), home / "Lib/site-packages", python, settings)
    root = home / "aarch64-conda-linux-gnu/sysroot"
    return System(
        ("linux-aarch64", "sysroot_linux-aarch64", "libstdcxx"),
        ("manylinux2014_aarch64", *(f"manylinux_2_{n}_aarch64" for n in range(17, 29))),
        home / f"lib/python{_PYTHON}/site-packages",
        ["qemu-aarch64", "-cpu", "cortex-a72", "-L", str(root), str(home / "bin/python")],
        {"QEMU_SET_ENV": f"LD_LIBRARY_PATH={home}/lib", "OPENBLAS_NUM_THREADS": "1"},
    )


def _install(system: System, home: Path, wheel: Path) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--no-compile"]
    pip += ["--target", str(system.packages), "--only-binary=:all:", "--no-warn-conflicts"]
    pip += [f"--platform={tag}" for tag in system.tags]
    if not (done := home / ".done").exists():
        shutil.rmtree(home, ignore_errors=True)
        create = ["micromamba", "create", "-qy", "-p", str(home), "-c", "conda-forge", "--platform"]
        subprocess.run([*create, *system.conda, f"python={_PYTHON}"], check=True)
        if (home / "Lib").exists():  # to Windows, lib is the same folder
            shutil.rmtree(home / "lib", ignore_errors=True)
        pins = str(wheels.ROOT / "requirements-dev.txt")
        # pip reads markers as on this system, and so would leave out what pytest needs on Windows.
        subprocess.run([*pip, "--constraint", pins, str(wheel), *_TESTING], check=True)
        done.touch()
    subprocess.run([*pip, "--no-deps", str(wheel)], check=True)


def _checksums(python: list[str], folder: Path, environment: dict[str, str]) -> dict[str, str]:
    done = subprocess.run(
        [*python, "-c", _CHECKSUMS],
        cwd=folder,
        env=environment,
        input=b"",  # Wine's Python needs real pipes
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise SystemExit(done.stderr.decode(errors="replace"))
    device, found = json.loads(done.stdout)
    print(f"{python[0]}: {device}", flush=True)
    return found


def main(arguments: Sequence[str]) -> int:
    if not arguments or arguments[0] not in ("windows-x86_64", "linux-aarch64"):
        raise SystemExit(__doc__)
    name, *tests = arguments
    home = Path(sys.prefix, "emulated", name)
    system = _system(name, home)
    for program in "micromamba", system.python[0]:
        if not shutil.which(program):
            raise SystemExit(f"{program} is not installed")
    _install(system, home, wheels.build(name))
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GPUSYNTH_CXX")}
    here = _checksums([sys.executable], wheels.ROOT, environment)
    there = _checksums(system.python, home, environment := environment | system.environment)
    for check in here:
        print(f"{check}: {'same bytes' if there[check] == here[check] else 'DIFFERENT'}")
    if not tests:
        return int(there != here)
    for folder in "tests", "tools":
        shutil.copytree(wheels.ROOT / folder, home / "checkout" / folder, dirs_exist_ok=True)
    shutil.copy(wheels.ROOT / "pyproject.toml", home := home / "checkout")
    command = [*system.python, "-m", "pytest", *tests]
    done = subprocess.run(command, cwd=home, env=environment, input=b"", capture_output=True)
    print((done.stdout + done.stderr).decode(errors="replace"))
    return done.returncode or int(there != here)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
