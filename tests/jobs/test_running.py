import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.cluster import connect
from gpusynth.jobs.claims import Claims
from gpusynth.jobs.job_file import read_jobs

pytest.importorskip("distributed")

JOB = {"command": "texture", "inputs": "photos/a.png", "size": 32}


@pytest.fixture(scope="module")
def client():
    with connect(None, device="cpu") as cluster:
        yield cluster.client


@pytest.fixture
def run(folder, client):
    def run(*jobs, **options):
        (folder / "jobs.json").write_text(json.dumps({"version": 1, "jobs": jobs}))
        return gs.batch(folder / "jobs.json", scheduler=client, **options)

    return run


def names(outcomes):
    return [outcome.output for outcome in outcomes]


def assert_as_single_runs(report, folder, monkeypatch):
    assert report.failed == []
    monkeypatch.chdir(folder)
    for outcome in report.done:
        batched = {file: file.read_bytes() for file in outcome.files}
        assert batched
        for file in batched:
            file.unlink()
        assert main(outcome.command) == 0
        assert {file: file.read_bytes() for file in batched} == batched, outcome.output


def test_the_version_1_file_gives_the_bytes_of_single_runs(folder, client, monkeypatch):
    shutil.copy(Path(__file__).parent / "data" / "version1.toml", folder)
    shares = []
    report = gs.batch(folder / "version1.toml", scheduler=client, progress=shares.append)
    assert len(report.done) == 6
    assert shares == pytest.approx([n / 6 for n in range(7)])
    assert_as_single_runs(report, folder, monkeypatch)


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
def test_every_method_is_a_job(folder, run, monkeypatch):
    small = {"size": 32, "quality": "draft"}
    jobs = [
        {"command": "inpaint", "hole": "mask.png"},
        {"command": "tile"},
        {"command": "analyze", "output": "analysis"},
        {"command": "steer", "direction": -45, **small},
        {"command": "dominant", **small},
        {"command": "weather", "frames": 2, "output": "deep/frames", **small},
        {"command": "flow", "field": "u=-y; v=x", "map": ["mask.png"], **small},
        {"command": "layers", "control-map": "maps/control.png", **small},
        {"command": "terrain", "inputs": "sample:terrain", **small},
        {"command": "pattern", "inputs": "mask.png", **small},
        {"command": "facade", "size": ["60x48", "48x60"], "output": "table.npz"},
        {"command": "mesh", "inputs": ["sample:knot", "photos/a.png"], "output": "k.glb", **small},
    ]
    jobs[-1]["size"] = 128
    jobs = [{"inputs": "photos/a.png", "output": f"out/{j['command']}.png"} | j for j in jobs]
    assert_as_single_runs(run(*jobs), folder, monkeypatch)
    assert len(run(*jobs).skipped) == len(jobs)


def test_a_second_run_redoes_only_what_changed_or_is_missing(folder, run):
    jobs = [
        JOB | {"output": "out/same.png"},
        JOB | {"output": "out/input.png", "inputs": "photos/b.png"},
        JOB | {"output": "out/option.png"},
        JOB | {"output": "out/gone.png"},
        JOB | {"output": "out/map.png", "map": "mask.png"},
    ]
    assert len(run(*jobs).done) == 5
    (folder / "photos" / "a.png").touch()
    assert len(run(*jobs).skipped) == 5
    Image.new("RGB", (48, 48), "red").save(folder / "photos" / "b.png")
    jobs[2]["seed"] = 1
    (folder / "out" / "gone.png").unlink()
    (folder / "out" / "map_mask.png").unlink()
    written = (folder / "out" / "same.png").stat().st_mtime_ns
    report = run(*jobs)
    assert (names(report.skipped), len(report.done)) == (["out/same.png"], 4)
    assert (folder / "out" / "same.png").stat().st_mtime_ns == written
    assert len(run(*jobs, force=True).done) == 5
    moved = shutil.copytree(folder, folder / "copy", ignore=shutil.ignore_patterns("copy"))
    assert len(gs.batch(moved / "jobs.json").skipped) == 5


def test_a_bad_job_fails_alone_and_is_tried_again(folder, run, client, capsys):
    (folder / "broken.png").write_bytes((folder / "mask.png").read_bytes()[:60])
    jobs = [JOB | {"inputs": "broken.png", "output": "bad.png"}, JOB | {"output": "good.png"}]
    report = run(*jobs)
    assert (names(report.failed), names(report.done)) == (["bad.png"], ["good.png"])
    assert not (folder / "bad.png").exists()
    line = ["batch", str(folder / "jobs.json"), "--scheduler", client.scheduler.address]
    assert main(line) == 2
    first, last = capsys.readouterr().err.splitlines()
    assert "bad.png failed" in first and "broken.png" in first
    assert last.endswith("0 done, 1 skipped, 1 failed")
    shutil.copy(folder / "mask.png", folder / "broken.png")
    assert main([*line, "--device", "cuda:9999"]) == 1
    assert main(line) == 0
    assert capsys.readouterr().out == "1 done, 1 skipped, 0 failed\n"


def test_a_map_never_replaces_a_file_of_another_job(folder, run):
    shutil.copy(folder / "photos" / "b.png", folder / "x_mask.png")
    report = run(
        JOB | {"output": "x.png", "map": "mask.png"},
        JOB | {"output": "y.png", "inputs": "x_mask.png"},
    )
    assert names(report.failed) == ["x.png"] and not (folder / "x.png").exists()
    assert (folder / "x_mask.png").read_bytes() == (folder / "photos" / "b.png").read_bytes()


@pytest.mark.parametrize(("second", "map"), [("z.tif", "b_c.png"), ("z_b.png", "c.png")])
def test_of_two_jobs_with_one_map_the_first_keeps_it(folder, run, second, map):
    for name in ("b_c.png", "c.png"):
        shutil.copy(folder / "mask.png", folder / name)
    jobs = [JOB | {"output": "z.png", "map": "b_c.png"}, JOB | {"output": second, "map": map}]
    jobs[1]["seed"] = 1
    run(jobs[0])
    kept = (folder / "z_b_c.png").read_bytes()
    for force in (False, True):
        report = run(*jobs, force=force)
        assert names(report.done if force else report.skipped) == ["z.png"]
        assert "z_b_c.png" in str(report.failed[0].error) and not (folder / second).exists()
        assert (folder / "z_b_c.png").read_bytes() == kept


def test_only_jobs_whose_maps_could_meet_run_apart(folder, monkeypatch):
    monkeypatch.chdir(folder)
    outputs = ["a_1.png", "a_10.png", "a.png", "b.1.png", "b.2.png", "c.1", "c.2", "a.tif"]
    _, jobs = read_jobs({"version": 1, "jobs": [JOB | {"output": name} for name in outputs]})
    groups = [[job.name for job in group] for group in Claims(folder, jobs).groups(jobs)]
    assert groups == [outputs[2:7], ["a.tif"], outputs[:2]]


def test_a_city_built_on_a_scheduler_is_the_same(tmp_path, client):
    def tasks_done():
        return client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1]

    line = ["city", "build", "sample:facade-brick", "sample:facade-rose", "--buildings", "6", "-o"]
    before = tasks_done()
    assert main([*line, str(tmp_path / "far.npz"), "--scheduler", client.scheduler.address]) == 0
    assert tasks_done() == before + 2
    assert main([*line, str(tmp_path / "near.npz")]) == 0
    assert (tmp_path / "far.npz").read_bytes() == (tmp_path / "near.npz").read_bytes()


def test_workers_are_refused_with_a_scheduler(run):
    with pytest.raises(gs.InputError, match="local cluster"):
        run(JOB, workers=2)


def test_a_warning_reaches_the_caller_with_its_job(run):
    with pytest.warns(gs.SynthesisWarning, match=r"^heights\.jpg: "):
        run(JOB | {"inputs": "sample:terrain", "output": "heights.jpg"})


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"threads": 1.5},
        {"device": "tpu"},
        {"scheduler": "nowhere"},
        {"scheduler": 8786},
        {"scheduler": "127.0.0.1:99999"},
        {"on_failure": 3},
    ],
    ids=str,
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(gs.InputError, match=next(iter(options))):
        gs.batch("absent.toml", **options)
