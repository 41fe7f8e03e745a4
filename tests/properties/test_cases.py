"""Each case holds for all its seeds, and between them the cases leave nothing out."""

import ast
import json
import re
import sys
import threading
from functools import cache
from inspect import getmembers, isfunction, signature
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpusynth as gs
from gpusynth.device import get_device
from tests.properties.runs import CASES, FUNCTIONS, PARSERS, WORKLOADS, seeds
from tests.properties.trial import REFUSED, Trial
from tests.standin import sanitized
from tests.workloads import fingerprint

# They only say where the work is done; tests/cluster has them.
_NOT_DRAWN = {("batch", "workers"), ("City.build", "scheduler")}
# The case of `prepare` has them; tests/inputs/test_prepare.py shows that the methods do the same.
_PREPARING = ("even_light", "rectify", "corners", "crop", "resample", "alpha")
_PARSING = re.compile(r"(read|parse)(_\w+)?|decode|from_arrays")
_NO_NEW_LAUNCH = {"batch", "text", "job_file", "receipt", "command_line", "colours", "mask_file"}
_STANDIN_SEEDS = 1  # it runs every thread of a launch in turn, which is slow


@cache
def outcome(name):
    """What a case gave for each seed, and the parameters that it used."""
    found = SimpleNamespace(prints={}, refused=0, used=set())
    for seed in seeds(name):
        trial = Trial(seed, get_device("cpu", 1))
        try:
            result = trial.run(CASES[name])
        except Exception as error:
            error.add_note(f"in the case {name}, with PROPERTY_SEEDS={seed}:{seed + 1}")
            raise
        found.prints[f"{name}:{seed}"] = fingerprint(result)
        found.refused += result is REFUSED
        found.used |= trial.used
    return found


def public_functions():
    named = [getattr(gs, name) for name in gs.__all__]
    members = [member for each in (gs.Result, gs.City) for member in getmembers(each, callable)]
    functions = [
        *filter(isfunction, named),
        *(getattr(gs.ops, name) for name in gs.ops.__all__),
        *(method for name, method in members if not name.startswith("_")),
    ]
    return {function.__qualname__: function for function in functions}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_holds_with_every_parameter_and_is_seldom_refused(name):
    assert outcome(name).refused <= 0.5 * len(seeds(name))
    wanted = {(name, each) for each in signature(public_functions()[name]).parameters}
    wanted -= {(name, each) for each in _PREPARING if name != "prepare"}
    assert sorted(wanted - outcome(name).used - _NOT_DRAWN - {(name, "self")}) == []


@pytest.mark.parametrize("name", PARSERS)
def test_a_parser_holds_and_does_not_always_refuse(name):
    assert outcome(name).refused <= 0.9 * len(seeds(name))


def test_every_public_function_has_a_case():
    pytest.importorskip("distributed")
    in_city_build = {"City.load", "City.save", "City.export"}
    assert set(public_functions()) - in_city_build - {"free_memory"} == set(FUNCTIONS)


def test_every_parser_is_in_some_case():
    pytest.importorskip("trimesh")
    package = Path(gs.__file__).parent
    wanted = {
        (str(path), node.name)
        for layer in ("files", "methods", "geometry", "jobs", "cli")
        for path in (package / layer).rglob("*.py")
        if path.name != "interrupts.py"  # its read is a stream's
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.FunctionDef) and _PARSING.fullmatch(node.name)
    }
    called = set()
    for hooks in (sys, threading):
        hooks.settrace(lambda frame, *_: called.add(frame.f_code))
    try:
        for name, case in PARSERS.items():
            for seed in seeds(name)[:60]:
                Trial(seed, get_device("cpu", 1)).run(case)
    finally:
        for hooks in (sys, threading):
            hooks.settrace(None)
    assert sorted(wanted - {(code.co_filename, code.co_name) for code in called}) == []


def check_sanitized(device, names, count=None):
    """The address sanitizer finds nothing, and the bytes are those of the plain run."""
    keys = [f"{name}:{seed}" for name in names for seed in seeds(name)[:count]]
    run = sanitized.run("address", "tests.properties.runs", *keys, device=device)
    assert run.returncode == 0, run.stderr[-6000:]
    plain = get_device("cpu", 1)
    assert json.loads(run.stdout) == {key: fingerprint(WORKLOADS[key](plain)) for key in keys}


def test_no_case_reads_out_of_bounds_on_the_cpu():
    check_sanitized("cpu", [name for name in CASES if name not in _NO_NEW_LAUNCH])


def test_no_case_reads_out_of_bounds_in_the_cuda_branch(standin):
    check_sanitized("cuda", [name for name in FUNCTIONS if name != "batch"], _STANDIN_SEEDS)


def test_a_planted_read_past_the_end_is_caught():
    names = [f"inpaint:{seed}" for seed in seeds("inpaint")]
    run = sanitized.run("address", "tests.properties.planted", *names, device="cpu")
    assert re.search(r"heap-buffer-overflow.*\sREAD of size 1.*threshold", run.stderr, re.DOTALL)
