import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gpusynth as gs
from gpusynth.cli.main import parse
from gpusynth.jobs.claims import Claims
from gpusynth.jobs.job_file import MAX_JOBS, read_jobs
from gpusynth.jobs.receipts import Fingerprints, finished_files

DATA = Path(__file__).parent / "data"
COMMON = "--size=48x40 --quality=draft"
VERSION_1 = [
    *(
        f"texture photos/{stem}.png {COMMON} --output=out/{stem}-0{seed}.png "
        f"--tileable --seed={seed}"
        for stem in "ab"
        for seed in (1, 2)
    ),
    f"texture photos/a.png photos/b.png {COMMON} --guide mask.png mask.png "
    "--guide mask.png mask.png --guide-weight=1.5 --output=out/mélange.png",
    "city build sample:facade-brick --buildings=2 --output=out/town.npz --seed=7",
]
JOB = {"command": "texture", "inputs": "mask.png", "output": "x.png"}
quick = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def plan(folder, *jobs, **top):
    (folder / "jobs.json").write_text(json.dumps({"version": 1, "jobs": jobs, **top}))
    return read_jobs(folder / "jobs.json")[1]


@pytest.mark.parametrize("kind", ["toml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(("newline", "name"), [("\n", "jobs.{}"), ("\r\n", "JOBS.TXT")])
def test_version_1_reads_the_same_however_it_was_saved(folder, kind, encoding, newline, name):
    path = folder / name.format(kind)
    path.write_text((DATA / f"version1.{kind}").read_text("utf-8"), encoding, newline=newline)
    base, jobs = read_jobs(path)
    assert base == folder
    assert [" ".join(job.argv) for job in jobs] == VERSION_1


def test_a_version_1_receipt_is_read_and_a_damaged_one_counts_as_none(folder):
    receipt = folder / ".gpusynth" / "r.json"
    receipt.parent.mkdir()
    whole = (DATA / "receipt1.json").read_text()
    receipt.write_text(whole)
    assert finished_files(receipt, "5eed") == (folder / "mask.png", folder / "photos" / "a.png")
    assert finished_files(receipt, "other") == ()
    for damaged in (whole[:30], "[]", whole.replace("1,", "2,"), whole.replace("mask", r"\u0000")):
        receipt.write_text(damaged)
        assert finished_files(receipt, "5eed") == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"command": "textur"}, "did you mean 'texture'"),
        ({"command": "texture a.png"}, "keys of their own"),
        ({"command": "city"}, "'city build' or 'city render'"),
        ({"command": "city view"}, "cannot be a job"),
        ({"command": "batch"}, "cannot be a job"),
        ({"command": "facade", "edit": True}, "no option 'edit'"),
        ({"help": True}, "no option 'help'"),
        ({"tilable": False}, "did you mean 'tileable'"),
        ({"tileable": "no"}, "true or false"),
        ({"size": "big"}, "WIDTHxHEIGHT"),
        ({"size": [64, 32]}, "one value"),
        ({"guide": ["a.png"]}, "lists of 2"),
        ({"inputs": []}, "EXEMPLAR"),
        ({"inputs": "*.jpg"}, "nothing matches"),
        ({"each": []}, "empty"),
        ({"seeds": "5..1"}, "rising"),
        ({"seeds": 1.5}, "whole numbers"),
        ({"seeds": 1, "seed": 1}, "not both"),
        ({"seeds": f"0..{MAX_JOBS}"}, "limit is 100,000"),
        ({"seeds": "0..99999999999999999999"}, "limit is 100,000"),
        ({"command": "analyze", "seeds": 1}, "no option 'seed'"),
        ({"output": "{stem}.png"}, "has no value"),
        ({"output": "{seed.real}.png"}, "has no value"),
        ({"output": "a\0.png"}, "cannot be"),
        ({"output": None}, "text or a number"),
    ],
)
def test_a_wrong_job_is_refused_by_its_number(folder, change, words):
    with pytest.raises(gs.InputError, match=f"jobs.json: job 2: .*{words}"):
        plan(folder, JOB, JOB | change)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "version = 1"),
        ("version = true", "version = 1"),
        ("version = 2\nnew = 1", "has version 2"),
        ("version = 1", r"\[\[jobs\]\]"),
        ("version = 1\n[[job]]", "did you mean 'jobs'"),
        ("version = 1\njobs = [3]", "must be a table"),
        ("version = 1\n[[jobs]]\ncommand = 'tile'", "needs an output"),
        ("version = 1\njobs = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ('{"jobs": ' + "[" * 100 + "]" * 100 + "}", "nested too deeply"),
    ],
    ids=range(9),
)
def test_a_wrong_file_is_refused(tmp_path, text, words):
    (tmp_path / "jobs").write_text(text)
    with pytest.raises(gs.InputError, match=words):
        gs.batch(tmp_path / "jobs")


def test_defaults_go_to_the_commands_that_take_them(folder):
    analyze = {"command": "analyze", "inputs": "mask.png", "output": "maps"}
    jobs = plan(folder, JOB | {"size": 9, "seed": 5}, analyze, defaults={"size": 7, "seeds": 1})
    assert (parse(jobs[0].argv).shape, parse(jobs[0].argv).seed) == ((9, 9), 5)
    assert jobs[1].argv == ("analyze", "mask.png", "--output=maps")
    with pytest.raises(gs.InputError, match="did you mean 'size'"):
        plan(folder, JOB, defaults={"sise": 7})


def test_whole_numbers_may_have_a_point(folder):
    (job,) = plan(folder, JOB | {"size": 640.0, "seeds": 10.0}, version=1.0)
    assert job.argv[-2:] == ("--size=640", "--seed=10")


def test_file_names_are_never_read_as_globs_flags_or_placeholders(folder):
    names = ["-v.tga", "[a].tga", "a.tga", "{seed}.tga", "~.tga"]
    for name in names:
        (folder / name).touch()
    jobs = plan(folder, {"command": "tile", "each": "*.tga", "output": "{{x}}/{name}"})
    found = {Path(parse(job.argv).image).name: job.name for job in jobs}
    assert found == {name: "{x}/" + name for name in names}


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        ([JOB, JOB | {"output": "photos/../x.png"}], "jobs 1 and 2 both write"),
        ([JOB | {"seeds": "0..1"}], "more than once"),
        ([JOB, JOB | {"command": "layers", "output": "y.png", "control-map": "x.png"}], "both"),
        ([JOB | {"output": "mask.png"}], "job 1 reads mask.png"),
        ([JOB | {"map": "y.png"}, JOB | {"output": "y.png"}], "job 2 writes y.png, but job 1"),
        ([JOB | {"inputs": "photos", "output": "photos/x.png"}], "into a folder"),
        (
            [JOB | {"command": "analyze", "output": "maps"}, JOB | {"map": "maps/layers.png"}],
            "job 2 reads maps/layers.png",
        ),
    ],
)
def test_jobs_that_clash_are_refused_before_any_runs(folder, jobs, words):
    plan(folder, *jobs)
    before = set(folder.rglob("*"))
    with pytest.raises(gs.InputError, match=words):
        gs.batch(folder / "jobs.json")
    assert set(folder.rglob("*")) == before


def test_a_fingerprint_follows_what_decides_the_result(folder):
    def fingerprint(**change):
        return Fingerprints(folder).of(plan(folder, JOB | change)[0])

    assert fingerprint() == fingerprint(seed=0, threads=3, device="cpu") != fingerprint(seed=1)
    (folder / "m.gltf").write_text('{"buffers": [{"uri": "m%201.bin"}]}')
    for changed, job in [
        ("mask.png", {}),
        ("photos/b.png", {"inputs": "photos"}),
        ("m 1.bin", {"command": "mesh", "inputs": ["m.gltf", "mask.png"]}),
    ]:
        before = fingerprint(**job)
        (folder / changed).write_text("new")
        assert fingerprint(**job) != before


@quick
@given(st.lists(st.tuples(st.integers(0, 2**40), st.integers(0, 3)), min_size=1, max_size=3))
def test_seed_ranges_include_both_ends(spans):
    seeds = [f"{first}..{first + more}" if more else first for first, more in spans]
    _, jobs = read_jobs({"version": 1, "jobs": [JOB | {"seeds": seeds, "output": "{seed}"}]})
    expected = [first + step for first, more in spans for step in range(more + 1)]
    assert [job.name for job in jobs] == list(map(str, expected))
    assert [job.argv[-1] for job in jobs] == [f"--seed={seed}" for seed in expected]


WORDS = st.sampled_from(["photos/*", "0..2", "{seed}", "{stem}", "-h", "--", "{", "[", "tile"])
LEAVES = WORDS | st.text("ab-*{}[]=\0\n é\ud800", max_size=5) | st.integers() | st.floats()
VALUES = st.recursive(LEAVES | st.booleans() | st.none(), st.lists, max_leaves=4)
KEYS = st.sampled_from([*JOB, "each", "seeds", "seed", "size", "guide", "map", "tileable", "x"])


@quick
@given(st.dictionaries(KEYS, VALUES, max_size=2), st.dictionaries(KEYS, VALUES, max_size=1))
def test_any_values_give_runnable_lines_or_an_input_error(folder, change, defaults):
    try:
        jobs = plan(folder, JOB | change, defaults=defaults)
        Claims(folder, jobs)
    except gs.InputError as error:
        assert len(str(error)) < 500
        return
    for job in jobs:
        assert parse(job.argv).output == job.name
        assert Fingerprints(folder).of(job)


@quick
@given(st.sampled_from(["toml", "json"]), st.integers(0, 500), st.integers(0, 9), st.binary())
def test_a_damaged_file_raises_nothing_but_an_input_error(folder, kind, start, count, noise):
    data = (DATA / f"version1.{kind}").read_bytes()
    (folder / "jobs").write_bytes(data[:start] + noise[:3] + data[start + count :])
    with suppress(gs.InputError):
        assert read_jobs(folder / "jobs")[1]
