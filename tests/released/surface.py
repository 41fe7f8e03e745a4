"""Describes the public surface of gpusynth, and says where it no longer holds a released one.

At a release, record it: ``python tests/released/surface.py > tests/released/VERSION.json``.
"""

import argparse
import hashlib
import inspect
import json
import os
import tempfile
from pathlib import Path

import gpusynth as gs
import gpusynth.samples
from gpusynth.cli import commands

REQUIRED = "required"
_PROTOCOLS = ("__array__", "__getitem__", "__iter__", "__len__", "_repr_png_")
_MANY = 1000  # stands for any number of values
_COUNTS = {None: (1, 1), "?": (0, 1), "*": (0, _MANY), "+": (1, _MANY)}


def parameters(function):
    """Each parameter's default, and its place if it may be given by position."""
    found = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {"default": REQUIRED if each.default is each.empty else repr(each.default)}
        if each.kind is not each.KEYWORD_ONLY:
            found[name]["place"] = place
    return found


def members(owner, names):
    """Functions with their parameters, and other members by their names alone."""
    found = {name: getattr(owner, name) for name in names}
    return {
        name: parameters(each) if inspect.isroutine(each) and name not in _PROTOCOLS else {}
        for name, each in found.items()
    }


def options(parser):
    """Each flag, each positional argument by its place, and each subcommand."""
    found = {}
    for place, action in enumerate(parser._get_positional_actions()):
        if isinstance(action, argparse._SubParsersAction):
            found |= {name: options(each) for name, each in action.choices.items()}
        else:
            found[f"argument {place}"] = _option(action)
    for action in parser._get_optional_actions():
        if action.dest != "help":
            found |= {flag: _option(action) for flag in action.option_strings}
    return found


def _option(action):
    least, most = _COUNTS.get(action.nargs, (action.nargs, action.nargs))
    found = {"least": least, "most": most, "default": None}
    if action.required and least:
        found["default"] = REQUIRED
    elif most and action.default not in (None, []):
        found["default"] = repr(action.default)
    if action.choices:
        found["choices"] = sorted(action.choices)
    if isinstance(action, argparse._AppendAction):
        found["repeatable"] = True
    return found


def _command(name):
    parser = argparse.ArgumentParser()
    commands.load(name).add_arguments(parser)
    return options(parser)


def _results():
    """One of everything that the functions return, since some members are set on the instance."""
    small = {"shape": 32, "quality": "draft"}
    flow = gs.flow("sample:lines", "saddle", **small)
    facade = gs.facade("sample:facade-brick", shape=(300, 300))
    with tempfile.TemporaryDirectory() as folder:
        job = {"command": "texture", "inputs": "sample:gravel", "size": 32}
        jobs = {"version": 1, "jobs": [job | {"output": os.path.join(folder, "out.png")}]}
        report = gs.batch(jobs, workers=1)
    return {
        "texture()": gs.texture("sample:gravel", **small),
        "analyze()": gs.analyze("sample:peeling-paint"),
        "weather()": gs.weather("sample:rust", frames=2, **small),
        "mesh()": gs.mesh("sample:knot", "sample:gravel", **small),
        "layers()": gs.layers("sample:rust", **small),
        "terrain()": gs.terrain("sample:terrain", **small),
        "pattern()": gs.pattern("sample:stripes", **small),
        "flow()": flow,
        "flow().critical_points[0]": flow.critical_points[0],
        "facade()": facade,
        "facade().table": facade.table,
        "City.build()": gs.City.build(["sample:facade-brick"], buildings=1),
        "batch()": report,
        "batch().done[0]": report.done[0],
    }


def _public(instance):
    inherited = dir(tuple) if isinstance(instance, tuple) else ()  # of a named tuple
    return [n for n in dir(instance) if (n[0] != "_" or n in _PROTOCOLS) and n not in inherited]


def describe():
    """The surface of the gpusynth that is imported."""
    errors = [getattr(gs, name) for name in gs.__all__ if name.endswith(("Error", "Warning"))]
    return {
        "gs": members(gs, gs.__all__),
        "gs.ops": members(gs.ops, gs.ops.__all__),
        "gs.samples": members(gpusynth.samples, ["load", "names"]),
        "samples": {"sample:": {"choices": gpusynth.samples.names()}},
        "bases": {e.__name__: {"choices": [b.__name__ for b in e.__mro__[1:-2]]} for e in errors},
        **{name: members(each, _public(each)) for name, each in _results().items()},
        **{f"gpusynth {name}": _command(name) for name in commands.SUMMARIES},
    }


def digest(script):
    return hashlib.sha256(script.read_text("utf-8").encode()).hexdigest()[:16]


def breaks(released, present, where=""):
    """What a user of `released` would miss in `present`. Additions are free, unless required."""
    for key, old in released.items():
        if key not in present:
            yield f"{where}{key} is gone"
        elif isinstance(old, dict):
            yield from breaks(old, present[key], f"{where}{key} > ")
        elif not _holds(key, old, present[key]):
            yield f"{where}{key} was {old}, and is {present[key]}"
    for key, new in present.items():
        if key not in released and isinstance(new, dict) and new.get("default") == REQUIRED:
            yield f"{where}{key} is new and required"


def _holds(key, old, new):
    if key == "choices":
        return set(old) <= set(new)
    if key in ("least", "most"):
        return new <= old if key == "least" else new >= old
    return old in (new, REQUIRED)


def _record():
    scripts = sorted(Path(gs.__file__).parents[1].glob("examples/*.py"))
    record = describe() | {"examples": {script.name: digest(script) for script in scripts}}
    groups = []
    for group, entries in record.items():  # a line for each member or flag
        lines = ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        groups.append(f"{json.dumps(group)}: {{\n{lines}\n}}")
    print("{" + ",\n".join(groups) + "}")


if __name__ == "__main__":
    _record()
