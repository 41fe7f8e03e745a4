"""Whatever a release offered keeps working: its functions, results, commands and examples."""

import argparse
import json
import runpy
from pathlib import Path

import pytest

from tests.released.surface import breaks, describe, digest, options, parameters

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(HERE.glob("*.json"))}


def test_every_released_surface_holds():
    present = describe()
    assert RELEASES
    for version, record in RELEASES.items():
        released = {group: each for group, each in record.items() if group != "examples"}
        assert list(breaks(released, present, f"{version}: ")) == []


@pytest.mark.parametrize(
    ("version", "name"),
    [(v, name) for v, record in RELEASES.items() for name in record["examples"]],
)
def test_a_released_example_still_runs(version, name, tmp_path, monkeypatch):
    recorded, current = RELEASES[version]["examples"][name], HERE.parents[1] / "examples" / name
    if current.exists() and digest(current) == recorded:
        return  # tests/test_docs.py runs this very script
    kept = HERE / version / name
    assert kept.exists(), f"examples/{name} has changed: keep the released one as {kept}"
    assert digest(kept) == recorded, f"{kept} is not the released script"
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(kept), run_name="__main__")
    assert any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (lambda image, mask=None, *, seed=0, wrap=None: 0, None),
        (lambda image=None, mask=None, *, seed=0: 0, None),
        (lambda image, mask=None: 0, "seed is gone"),
        (lambda image, mask=None, *, seed=1: 0, "seed > default was 0, and is 1"),
        (lambda image, *, mask=None, seed=0: 0, "mask > place is gone"),
        (lambda image, hole=None, mask=None, *, seed=0: 0, "mask > place was 1, and is 2"),
        (lambda image, mask=None, *, seed=0, wrap: 0, "wrap is new and required"),
    ],
)
def test_a_changed_function_is_caught_and_an_addition_is_not(changed, said):
    released = parameters(lambda image, mask=None, *, seed=0: 0)
    assert list(breaks(released, parameters(changed))) == ([said] if said else [])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"choices": ["a", "b", "c"], "nargs": "+"}, None),
        ({"flag": "--route"}, "--way is gone"),
        ({"choices": ["a"]}, "--way > choices was ['a', 'b'], and is ['a']"),
        ({"action": "store"}, "--way > repeatable is gone"),
        ({"nargs": 2}, "--way > least was 1, and is 2"),
        ({"default": ["a"]}, "--way > default was None, and is ['a']"),
        ({"required": True}, "--way > default was None, and is required"),
    ],
)
def test_a_changed_flag_is_caught_and_an_addition_is_not(change, said):
    def described(flag="--way", **more):
        parser = argparse.ArgumentParser()
        parser.add_argument(flag, **{"choices": ["a", "b"], "action": "append", **more})
        return options(parser)

    assert list(breaks(described(), described(**change))) == ([said] if said else [])
