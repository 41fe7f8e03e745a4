"""The two forms of the search, and how a GPU chooses between them."""

import re

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.device import cuda, get_device
from gpusynth.device.select import forget_gpus
from gpusynth.device.sources import source_text
from tests.standin import nvrtc
from tests.standin.machine import Misuse

PICTURE = np.random.default_rng(0).integers(0, 256, (9, 12, 3), np.uint8)


def made(device):
    return gs.texture(PICTURE, shape=8, quality="draft", device=device).image


def test_a_team_has_wide_loads_shuffles_and_fewer_registers(standin):
    alone, shared = (
        nvrtc.build_file("engine/search", (("PATCH", "8"), ("ROTATED", "0"), ("TEAM", team)), 86)
        for team in "18"
    )
    assert re.search(r"ld\.global\.nc\.v4", shared.ptx) and "shfl.sync.bfly" in shared.ptx
    assert shared.usage()["search"].registers < 0.8 * alone.usage()["search"].registers


@pytest.mark.parametrize("winner", [1, 4])
def test_a_gpu_times_both_forms_once_and_remembers(standin, monkeypatch, tmp_path, winner):
    timed, taken, launch = [], [], cuda.CudaDevice.launch

    def seconds(self, work):
        timed.append(work.keywords["TEAM"])
        return 1.0 if timed[-1] == winner else 2.0

    def noted(self, kernel, /, **arguments):
        taken.extend([arguments["TEAM"]] if "TEAM" in arguments else [])
        launch(self, kernel, **arguments)

    monkeypatch.setattr(cuda.CudaDevice, "time", seconds)
    monkeypatch.setattr(cuda.CudaDevice, "launch", noted)
    monkeypatch.setattr(cuda.CudaDevice, "describe", lambda self: str(tmp_path))  # a new GPU
    for first in True, False:
        forget_gpus()
        timed.clear(), taken.clear()
        assert np.array_equal(made("cuda"), made("cpu"))
        assert set(timed) == ({1, 4} if first else set())
    assert set(taken) == {winner}


def test_the_form_can_be_fixed(standin, monkeypatch):
    monkeypatch.setenv("GPUSYNTH_TEAMS", "1")
    forget_gpus()
    assert get_device("cuda").teams is True
    monkeypatch.setenv("GPUSYNTH_TEAMS", "yes")
    forget_gpus()
    with pytest.raises(gs.InputError, match="GPUSYNTH_TEAMS"):
        get_device("cuda")


@pytest.mark.parametrize(
    "body", ["if (team_rank()) *out = team_sum(1);", "*out = __shfl_xor_sync(15u, 1u, 1);"]
)
def test_a_shuffle_that_misses_a_lane_is_caught(standin, body):
    text = f"""#define TEAM 4\n{source_text("prelude/probe", ())}
    extern "C" __global__ void wrong(int count, int* out) {{ THREAD_PER_ITEM(i, count); {body} }}"""
    module = standin.RawModule(code=cuda.device_source(text), options=cuda.NVRTC_OPTIONS)
    with pytest.raises(Misuse, match="shuffle"):
        module.get_function("wrong")(
            (1,), (8,), (np.uint32(0), np.int32(8), standin.zeros((1,), np.int32))
        )
