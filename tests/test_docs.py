"""Runs every ``sh`` and ``python`` block of the manual, and every example."""

import argparse
import doctest
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth.cli import commands
from gpusynth.cli.main import Parser, main, parse
from tools import pictures, reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_a_page_runs_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            if words := shlex.split(line, comments=True):
                assert words[0] == "gpusynth", line
                assert main(words[1:]) == 0, line


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_an_example_writes_something(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert any(tmp_path.iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_script_draws_exactly_the_pictures_that_are_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    shown = set(re.findall(r"pictures/([\w-]+)\.jpg", text))
    assert shown == set(pictures.PICTURES) == {path.stem for path in pictures.FOLDER.glob("*.jpg")}


def test_the_api_page_agrees_with_the_code():
    page = reference.PAGE.read_text("utf-8")
    assert page == reference.page(), "run: python tools/reference.py"
    for name in gs.__all__:
        assert getattr(gs, name).__doc__, name
        assert re.search(rf"\bgs\.{name}\b", page), name


def test_public_modules_need_no_import_of_their_own():
    program = "import gpusynth as gs; gs.samples.load, gs.ops.patchmatch, gs.typing.ImageSource"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


@pytest.mark.parametrize("name", reference.public())
def test_a_docstring_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = reference.public()[name]
    found = doctest.DocTestFinder().find(value, name, globs={"gs": gs, "np": np})
    results = [doctest.DocTestRunner().run(test) for test in found]
    assert not any(result.failed for result in results)
    assert inspect.isclass(value) or any(result.attempted for result in results)


def _commands():
    for name in commands.SUMMARIES:
        yield name
        parser = Parser()
        commands.load(name).add_arguments(parser)
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                yield from (f"{name} {each}" for each in action.choices)


@pytest.mark.parametrize("command", list(_commands()))
def test_help_ends_with_a_command_that_works(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    example = capsys.readouterr().out.splitlines()[-1].strip()
    assert example.startswith(f"gpusynth {command} ")
    words = shlex.split(example)[1:]
    args = parse(words)
    if words[0] in ("batch", "city", "demo", "doctor", "studio"):
        return  # slow or interactive; their pages and tests run them
    Image.fromarray(gs.samples.load("moss")).save("photo.png")
    Image.fromarray(np.pad(np.ones((32, 32), bool), 112)).save("mask.png")
    small = ["--size", "128"] * (hasattr(args, "shape") and command != "facade")
    assert main([*words, *small]) == 0
    assert Path(args.output).exists()
