"""tools/run.py's decisions, with the programs that it would start only recorded."""

import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools import run as script

ROOT = Path(__file__).parents[2]


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """A Debian machine with g++ and no other package; ``failing`` commands hold that word."""
    machine = SimpleNamespace(started=[], programs={"apt-get", "dpkg-query", "g++"}, failing=None)

    def call(command, **options):
        machine.started.append(" ".join(map(str, command)))
        return 3 if machine.failing in command else 0

    def run(command, *, check, **options):
        done = subprocess.CompletedProcess(
            command, call(command), "g++ installed\ngit config-files"
        )
        if check:
            done.check_returncode()
        return done

    fake = SimpleNamespace(**vars(subprocess) | {"call": call, "run": run})
    monkeypatch.setattr(script, "subprocess", fake)
    monkeypatch.setattr(script, "shutil", SimpleNamespace(which=lambda n: n in machine.programs))
    monkeypatch.setattr(script, "VENV", tmp_path)
    monkeypatch.setattr(script.sys, "platform", "linux")
    monkeypatch.setattr(script.os, "geteuid", lambda: 0, raising=False)
    machine.ran = lambda words: [line for line in machine.started if words in line]
    return machine


def test_the_demo_installs_once_and_adds_a_compiler_only_where_there_is_none(machine):
    assert script.main(["demo"]) == script.main(["demo", "-o", "out"]) == 0
    assert machine.started[-1].endswith("-m gpusynth demo -o out")
    machine.programs.remove("g++")
    script.main(["demo"])
    assert ["cc" in line.split()[-1] for line in machine.ran("pip install")] == [False, True]
    assert not machine.ran("apt-get")


def test_the_tests_announce_missing_packages_and_pass_on_their_status(machine, capsys):
    machine.failing = "pytest"
    assert script.main(["test", "-k", "distance"]) == 3
    (install,) = machine.ran("apt-get -qq install")
    assert " git " in install and " xvfb " in install and "g++" not in install
    assert "installing system packages with apt-get: git" in capsys.readouterr().err
    assert machine.started[-1].endswith("-k distance")


def test_the_tests_still_run_without_root(machine, monkeypatch, capsys):
    monkeypatch.setattr(script.os, "geteuid", lambda: 1000)
    assert script.main(["test"]) == 0
    assert machine.ran("pytest") and not machine.ran("apt-get")
    assert "as root, run apt-get install git" in capsys.readouterr().err


def test_a_failed_install_stops_and_is_tried_again(machine):
    machine.failing = "--editable"
    assert script.main(["demo"]) == script.main(["demo"]) == 1
    assert len(machine.ran("pip install")) == 2 and not machine.ran("gpusynth demo")


def test_an_unknown_command_shows_the_usage(machine, capsys):
    assert script.main(["bench"]) == 2
    assert "tools/run.py demo" in capsys.readouterr().err and not machine.started


def test_every_dependency_but_cuda_has_a_pin_that_satisfies_it():
    lines = (ROOT / "requirements-dev.txt").read_text().splitlines()
    pins = {}
    for pin in (Requirement(line) for line in lines if line and not line.startswith("#")):
        (exact,) = pin.specifier
        assert exact.operator == "==" and not pin.url
        pins[canonicalize_name(pin.name)] = exact.version
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for group in [project["dependencies"], *project["optional-dependencies"].values()]:
        for need in map(Requirement, group):
            if not need.name.startswith(("cupy", "cuda-toolkit")):
                assert need.specifier.contains(pins[canonicalize_name(need.name)]), need
