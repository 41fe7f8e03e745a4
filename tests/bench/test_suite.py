import json
import math

import pytest

from bench import plots, suite
from bench.cases import kernels, scale, texture
from bench.harness import Timing


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the suite at tiny sizes, and gives its status and the stored areas."""
    monkeypatch.setattr(plots, "draw", lambda *_: True)

    def run(*words, device="cpu"):
        options = ["--quick", "--repeats=1", "--threads=1", f"--device={device}"]
        status = suite.main([*options, "-o", str(tmp_path / "out"), *map(str, words)])
        stored = json.loads((tmp_path / "out/results.json").read_text(), parse_constant=pytest.fail)
        assert stored["version"] == 1
        return status, stored["areas"]

    return run


def by_name(entries):
    return {entry["name"]: entry for entry in entries}


def test_texture_is_set_against_ebsynth_which_runs_once_a_case(run, data, ebsynth, tmp_path):
    _, areas = run("--only", "texture", "--data", data, "--ebsynth", ebsynth)
    found = areas["texture"]
    rows, targets = by_name(found["rows"]), by_name(found["targets"])
    assert found["failure"] is None
    assert found["conditions"]["unit_seconds"] == rows["olives: ebsynth"]["seconds"]
    ratios = [rows[f"{n}: ebsynth"]["seconds"] / rows[n]["seconds"] for n in ("olives", "weave")]
    mean = targets["times ebsynth, geometric mean"]["value"]
    assert mean == pytest.approx(math.sqrt(math.prod(ratios)))
    assert targets["share of cases better in fidelity"]["value"] == 1
    assert targets["stylit: fidelity over ebsynth's"]["met"]
    assert "a whole command, 512x512: time in E" in targets
    calls = ebsynth.with_suffix(".calls").read_text().splitlines()
    assert [call.count("-weight 0.5") for call in calls] == [0, 0, 0, 4]
    assert "| engine/search.search " in (tmp_path / "out/results.md").read_text()
    assert [path.name for path in (data / "tools").iterdir()] == ["judge.py"]


def test_peer_runs_are_reused_only_when_asked_and_the_report_says_so(
    run, data, ebsynth, tmp_path, monkeypatch
):
    monkeypatch.setattr(texture, "run", lambda bench: None)
    for flags, calls in ([], 1), ([], 2), (["--reuse-peers"], 2):
        run("--only", "texture", "--data", data, "--ebsynth", ebsynth, *flags)
        assert len(ebsynth.with_suffix(".calls").read_text().splitlines()) == calls
        assert ("--reuse-peers" in (tmp_path / "out/results.md").read_text()) == bool(flags)


def test_a_failing_area_keeps_its_rows_and_the_other_areas(run, monkeypatch, capsys):
    def fail(bench):
        bench.record("before", Timing([1.0]))
        bench.measure(lambda: 1, lambda result: result == 2)

    monkeypatch.setattr(texture, "run", fail)
    monkeypatch.setattr(scale, "run", lambda bench: bench.target("size", 1, at_most=2))
    status, areas = run("--only", "texture", "scale")
    assert status == suite.FAILED
    assert "failed its check" in areas["texture"]["failure"]
    assert list(by_name(areas["texture"]["rows"])) == ["before"]
    assert areas["scale"]["targets"][0]["met"]
    assert "FAILED: texture" in capsys.readouterr().out

    status, areas = run("--only", "scale")
    assert (status, list(areas)) == (0, ["texture", "scale"])


@pytest.mark.parametrize(("value", "status"), [(1, 0), (0.5, 1), (2.5, 1), (math.nan, 1)])
def test_the_status_and_the_table_tell_a_missed_target(run, monkeypatch, capsys, value, status):
    monkeypatch.setattr(scale, "run", lambda b: b.target("size", value, at_least=1, at_most=2))
    assert run("--only", "scale")[0] == status
    assert ("MISSED" in capsys.readouterr().out) == bool(status)


def test_a_gpu_run_reports_events_transfers_bandwidth_and_the_ratio_to_the_cpu(
    run, standin, monkeypatch, capsys
):
    monkeypatch.setattr(kernels, "installed", lambda *_: False)
    found = run("--only", "kernels", device="cuda")[1]["kernels"]
    assert found["failure"] is None
    rows = by_name(found["rows"])
    gpu = rows["distance transform of blobs, 2048x2048"]["gpu"]
    assert (gpu["uploads"], gpu["downloads"], gpu["transferred_bytes"]) == (1, 1, 5 * 128 * 128)
    assert gpu["peak_bytes"] >= gpu["transferred_bytes"]
    assert gpu["event_seconds"] > 0 and gpu["times_the_cpu"] > 0
    assert rows["upload"]["figures"]["gigabytes_a_second"] > 0
    assert "CUDA events ms" in capsys.readouterr().out


def test_scale_measures_growth_and_a_process_of_its_own(run):
    found = run("--only", "scale")[1]["scale"]
    assert found["failure"] is None
    assert by_name(found["targets"])["tile, ten times the pixels: memory"]["value"] > 1
    figures = by_name(found["rows"])["8192x8192 from 1024x1024"]["figures"]
    assert figures["repeat_score"] < 0.5 < figures["that_of_plain_tiling"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--repeats=0"], "at least 1"),
        (["--data=nowhere"], "has no exemplars"),
        (["--ebsynth=nowhere"], "needs --data"),
        (["--device=tpu"], "unknown device"),
        (["--only", "nothing"], "invalid choice"),
    ],
)
def test_bad_arguments_are_named_and_write_nothing(run, capsys, tmp_path, words, cause):
    with pytest.raises(SystemExit, match="2"):
        run(*words)
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_foreign_results_are_not_overwritten(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/results.json").write_text("[1]")
    with pytest.raises(SystemExit):
        run("--only", "scale")
    assert (tmp_path / "out/results.json").read_text() == "[1]"
