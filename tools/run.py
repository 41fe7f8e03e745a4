"""Sets up .venv in the checkout, then runs the demo, the studio or the tests. Needs only Python.

python tools/run.py demo [options of gpusynth demo]
python tools/run.py studio [options of gpusynth studio]
python tools/run.py test [options of pytest]
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
BLENDER, BLENDER_PYTHON = "bpy==5.0.1", (3, 11)

# Debian's and Ubuntu's names for what the tests use.
SYSTEM_PACKAGES = (
    "g++", "git",  # kernels and their sanitizers; installing from a git URL
    "libegl1", "libegl-mesa0", "libgl1", "libgl1-mesa-dri", "libopengl0",  # software OpenGL
    "fonts-dejavu-core",  # letters beyond ASCII in legends
    "glslang-tools", "spirv-cross",  # the reference compiler for shaders, and HLSL to GLSL
    "chromium",  # runs the pages
    "xvfb", "xauth", "xdotool",  # a screen for the viewer, and keys to press
    "libx11-6", "libxcursor1", "libxi6", "libxinerama1", "libxrandr2",  # loaded by GLFW
    "x11-xkb-utils", "x11-xserver-utils", "weston",  # other keyboards and scales, and Wayland
    "libsm6", "libxfixes3", "libxkbcommon0", "libxrender1", "libxxf86vm1",  # loaded by bpy
)  # fmt: skip


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    """Whether a command exists and ends well; its output is dropped."""
    try:
        return not subprocess.run(command, capture_output=True, check=False).returncode
    except OSError:
        return False


def missing_system_packages(packages: Sequence[str]) -> list[str]:
    listing = subprocess.run(
        ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *packages],
        capture_output=True,
        text=True,
        check=False,
    )
    return [name for name in packages if f"{name} installed" not in listing.stdout.splitlines()]


def install_system_packages(packages: Sequence[str]) -> bool:
    """Install with apt-get where that is possible, and say whether all are now there."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        say(f"cannot install system packages without apt-get; Debian's are {' '.join(packages)}")
        return False
    missing = missing_system_packages(packages)
    if not missing:
        return True
    sudo = [] if os.geteuid() == 0 else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
    if not sudo or shutil.which("sudo"):
        say(f"installing system packages with apt-get: {' '.join(missing)}")
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.call([*apt, "update"])  # one unreachable source need not stop the rest
        install = [*apt, "install", "--yes", "--no-install-recommends", *missing]
        if not subprocess.call(install, stdout=subprocess.DEVNULL):
            return True
    say(f"could not install system packages; as root, run apt-get install {' '.join(missing)}")
    return False


def has_compiler() -> bool:
    """As gpusynth decides it, which cannot be asked before it is installed."""
    if sys.platform == "darwin" and not succeeds("/usr/bin/xcode-select", "-p"):
        return False
    return sys.platform != "win32" and any(map(shutil.which, ("c++", "g++", "clang++")))


def make_venv() -> None:
    if succeeds(PYTHON, "-c", "import pip"):
        return
    if not importlib.util.find_spec("ensurepip"):  # Debian ships it apart from Python
        install_system_packages([f"python3.{sys.version_info.minor}-venv"])
    say(f"making {VENV}")
    subprocess.run([sys.executable, "-m", "venv", "--clear", VENV], check=True)


def install(*arguments: str) -> None:
    """Run pip install in .venv, unless the same call has succeeded for the same requirements."""
    make_venv()
    lists = b"".join((ROOT / n).read_bytes() for n in ("pyproject.toml", "requirements-dev.txt"))
    done = VENV / f".done-{hashlib.sha256(repr((ROOT, arguments, lists)).encode()).hexdigest()}"
    if done.exists():
        return
    say(f"pip install {' '.join(arguments)}")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not sys.dont_write_bytecode:
        pip.append("--no-compile")  # much of the time would go on modules that are never imported
    subprocess.run([*pip, *arguments], cwd=ROOT, check=True)
    done.touch()


def demo(arguments: Sequence[str]) -> int:
    install("--editable", "." if has_compiler() else ".[cc]")
    return subprocess.call([str(PYTHON), "-m", "gpusynth", "demo", *arguments])


def studio(arguments: Sequence[str]) -> int:
    install("--editable", ".[studio]" if has_compiler() else ".[cc,studio]")
    return subprocess.call([str(PYTHON), "-m", "gpusynth", "studio", *arguments])


def test(arguments: Sequence[str]) -> int:
    if not install_system_packages(SYSTEM_PACKAGES):
        say("tests that need a missing package will be skipped")
    install("--requirement", "requirements-dev.txt", "--editable", ".[cc,mesh,cluster,studio]")
    if sys.version_info[:2] == BLENDER_PYTHON:  # apart, as it needs an older NumPy
        try:
            install("--no-warn-conflicts", "--upgrade", "--target", str(VENV / "blender"), BLENDER)
        except subprocess.CalledProcessError:
            say("there is no bpy for this machine; the tests in Blender will be skipped")
    workers = ["--numprocesses=logical", "--maxprocesses=8", "--dist=worksteal"]
    return subprocess.call(
        [str(PYTHON), "-m", "pytest", *workers, *arguments],
        cwd=ROOT,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},  # the workers already fill the cores
    )


def main(arguments: Sequence[str]) -> int:
    commands = {"demo": demo, "studio": studio, "test": test}
    if not arguments or arguments[0] not in commands:
        print(__doc__, file=sys.stderr)
        return 0 if list(arguments) in (["-h"], ["--help"]) else 2
    if sys.version_info < OLDEST_PYTHON:
        say(f"gpusynth needs Python 3.{OLDEST_PYTHON[1]} or newer, not {sys.version.split()[0]}")
        return 1
    try:
        return commands[arguments[0]](arguments[1:])
    except subprocess.CalledProcessError:
        say("the set-up failed; the cause is above")
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
