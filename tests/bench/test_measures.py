import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from bench import plots, report, results
from bench.cases.peers import Contest
from bench.cases.scale import repeat_score
from bench.harness import Bench, Timing
from bench.pictures import score, score_hole
from gpusynth.device import get_device


@pytest.fixture
def bench():
    return Bench(get_device("cpu", 1), 1, None, None, repeats=3, area="area")


def test_a_timing_has_its_median_spread_repeats_and_peak(bench):
    assert (Timing([1, 4, 2]).seconds, Timing([1, 4, 2]).spread) == (2, 1.5)
    timing = bench.measure(lambda: np.ones(10**6, np.uint8), np.all)
    assert len(timing.runs) == 3
    assert 1e6 <= timing.peak_bytes < 1.1e6


def test_a_time_target_is_in_units_or_said_to_be_unmeasured(bench):
    bench.time_target("job", Timing([3.0]), 0.2)
    assert not bench.targets and len(bench.skipped) == 1
    bench.unit = 10
    bench.time_target("job", Timing([3.0]), 0.2)
    assert (bench.targets[0].value, bench.targets[0].met) == (0.3, False)


def test_the_repeat_score_is_the_share_that_recurs_at_one_offset():
    noise = np.random.default_rng(0).random((256, 256))
    assert repeat_score(noise) < 0.03
    assert repeat_score(np.tile(noise[:64, :64], (4, 4))) == pytest.approx(1)
    noise[128:192] = noise[:64]
    assert repeat_score(noise) == pytest.approx(0.5, abs=0.03)


def test_a_hole_scores_worse_blurred_or_as_noise_than_continued(bench, shared):
    bench.data, random = shared, np.random.default_rng(0)
    image = np.tile(random.integers(0, 256, (8, 8, 3), np.uint8), (7, 7, 1))
    hole = np.zeros((56, 56), bool)
    hole[20:36, 20:36] = True
    fills = image, ndimage.gaussian_filter(image, (2, 2, 0)), random.integers(0, 256, image.shape)
    true, blurred, noise = (score_hole(bench, image * ~hole[..., None], hole, f) for f in fills)
    assert true["fidelity"] < 1 and min(blurred["fidelity"], noise["fidelity"]) > 10
    assert true["sharpness"] == pytest.approx(1, abs=0.05) and blurred["sharpness"] < 0.3
    assert blurred["distribution"] > 2 * true["distribution"]


def test_a_contest_says_where_a_peer_wins_and_is_plotted(bench, tmp_path):
    contest = Contest(bench, "job")
    for case, seconds, coverage in ("first", 2.0, 1.0), ("second", 8.0, 16.0):
        contest.enter(case, "gpusynth normal", Timing([1.0]), {"fidelity": 1.0, "coverage": 2.0})
        contest.enter(case, "other", Timing([seconds]), {"fidelity": 1.0, "coverage": coverage})
    contest.decide()
    assert [target.value for target in bench.targets] == pytest.approx([4, 1, 0.5])
    assert bench.notes == ["job, first: other wins on coverage."]
    pytest.importorskip("matplotlib")
    assert plots.draw(tmp_path, {"area": results.describe(bench, [])})
    for name in ("quality-job.png", "times-area.png"):
        with Image.open(tmp_path / name) as plot:
            assert np.asarray(plot).std() > 10


def test_a_table_is_aligned_and_drops_empty_columns():
    rows = [("a", "", report.number(1234.5)), ("long", "", report.number(0.012345))]
    assert report.table(("name", "unused", "value"), rows).splitlines() == [
        "| name | value  |",
        "| ---- | ------ |",
        "| a    | 1,234  |",
        "| long | 0.0123 |",
    ]
    assert report.table(("name",), []) == ""


def test_scores_are_kept_by_picture_and_by_judge(bench, data, tmp_path):
    bench.data, bench.output = data, tmp_path / "out"
    ramp = np.arange(12, dtype=np.uint8).reshape(2, 2, 3)
    assert [score(bench, ramp, ramp + n)["fidelity"] for n in (0, 3, 0)] == [1, 4, 1]
    assert len(list(bench.output.glob("scores/*"))) == 2
    with (data / "tools/judge.py").open("a") as judge:
        judge.write("# changed")
    score(bench, ramp, ramp)
    assert len(list(bench.output.glob("scores/*"))) == 3
