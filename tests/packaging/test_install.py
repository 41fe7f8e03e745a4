"""The package works when installed outside the checkout. Dependencies come from this Python."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from gpusynth.cli.main import main
from gpusynth.device.compiler import zig_command

pytest.importorskip("hatchling", reason="needs requirements-dev.txt")

ROOT = Path(__file__).parents[2]
JOB = ["texture", "sample:brick", "--size", "128", "--tileable", "--device", "cpu", "-o"]


def run(*command, cwd, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=inherited | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """A new environment with only gpusynth in it; gives the folder of its programs."""
    venv.create(folder, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    # A folder added this way does not bring its own .pth files, so the checkout stays out.
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *options, source, cwd=folder)
    where = run(python, "-c", "import gpusynth; print(gpusynth.__file__)", cwd=folder)
    assert Path(where.strip()).is_relative_to(folder)
    return Path(paths["scripts"])


def assert_makes_the_same_texture(programs, folder, **environment):
    run(programs / "gpusynth", *JOB, "x.png", cwd=folder, **environment)
    assert main([*JOB, str(folder / "expected.png"), "--quiet"]) == 0
    assert (folder / "x.png").read_bytes() == (folder / "expected.png").read_bytes()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source archive, so a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def installed_wheel(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("environment"))


def test_the_wheel_holds_kernels_and_shaders_and_nothing_stray(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    for folder in ("kernels", "shaders"):
        files = [path for path in (ROOT / folder).rglob("*") if path.is_file()]
        assert {f"gpusynth/_{path.relative_to(ROOT).as_posix()}" for path in files} <= names
    assert {"gpusynth/device/runtime.cpp", "gpusynth/py.typed"} <= names
    assert all(name.startswith("gpusynth/") and not name.endswith(".pyc") for name in names)


def test_the_wheel_needs_no_compiler_and_no_cache(installed_wheel, tmp_path):
    bare = {"PATH": str(installed_wheel), "GPUSYNTH_CACHE": str(tmp_path / "cache")}
    assert_makes_the_same_texture(installed_wheel, tmp_path, **bare)
    assert not (tmp_path / "cache").exists()
    assert "came compiled" in run(installed_wheel / "gpusynth", "doctor", cwd=tmp_path, **bare)


def test_only_an_edited_kernel_is_compiled(installed_wheel, tmp_path):
    (kernel,) = installed_wheel.parent.rglob("_kernels/engine/render.cu")
    text = kernel.read_text()
    kernel.write_text(f"{text}// edited\n")
    try:
        assert_makes_the_same_texture(installed_wheel, tmp_path, GPUSYNTH_CACHE=str(tmp_path))
    finally:
        kernel.write_text(text)
    assert {path.name.rpartition("-")[0] for path in tmp_path.glob("kernels/*")} == {
        "engine-render"
    }


@pytest.mark.parametrize(
    ("name", "magic"),
    [
        ("linux-aarch64", b"\x7fELF"),
        ("windows-x86_64", b"\x64\x86"),
        ("macos-arm64", b"\xcf\xfa\xed\xfe"),
    ],
)
@pytest.mark.skipif(not zig_command(), reason="needs the 'cc' extra")
def test_a_kernel_builds_for_another_system(monkeypatch, tmp_path, name, magic):
    from tools import build_hook

    monkeypatch.setattr(build_hook.sources, "kernel_files", lambda: ["prelude/probe"])
    if "windows" in name:  # to link, Zig spends minutes on a C runtime; tools.emulate does that
        monkeypatch.setattr(build_hook.compiler, "zig_command", lambda t: (*zig_command(t), "-c"))
    build_hook.compile_all(tmp_path, target := build_hook.TARGETS[name])
    built = [path.read_bytes() for path in tmp_path.glob("prelude-probe-*")]
    assert len(built) == len(target.instruction_sets)
    assert all(each.startswith(magic) and b"rows_of_count_up" in each for each in built)


@pytest.mark.skipif(not zig_command(), reason="needs the 'cc' extra")
def test_the_cc_extra_compiles_without_a_system_compiler(installed_wheel, tmp_path):
    listing = "from importlib.metadata import requires; print(*requires('gpusynth'), sep='\\n')"
    needs = run(installed_wheel / "python", "-c", listing, cwd=tmp_path).splitlines()
    assert any(need.startswith("ziglang") and "extra == 'cc'" in need for need in needs)
    assert_makes_the_same_texture(
        installed_wheel, tmp_path, PATH=str(installed_wheel), GPUSYNTH_CXX="zig"
    )


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_and_makes_a_texture(tmp_path):
    # A repository of the files as they are now, so that uncommitted work is tested too.
    repository = tmp_path / "repository.git"
    git = ["git", f"--git-dir={repository}", f"--work-tree={ROOT}"]
    run("git", "init", "--bare", repository, cwd=tmp_path)
    run(*git, "add", ".", cwd=ROOT)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    run(*git, *identity, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot", cwd=ROOT)
    programs = install(f"git+{repository.as_uri()}", tmp_path / "environment")
    assert_makes_the_same_texture(programs, tmp_path)
