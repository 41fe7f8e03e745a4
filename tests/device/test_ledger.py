"""Launches, transfers, stalls and registers stay near those in tests/standin/ledger.toml."""

from functools import cache
from inspect import isfunction

import pytest

import gpusynth as gs
from gpusynth.device.sources import kernel_files
from gpusynth.engine import optimize
from tests.standin import ledger, why_unavailable

pytestmark = pytest.mark.skipif(bool(why_unavailable()), reason=str(why_unavailable()))

SLACK = 1.2
PLAIN_REGISTERS = 64  # a kernel that is not yet recorded may take these
ADVICE = "if this is meant, record it: python -m tests.standin.ledger"
# The kernels that a level launches round after round, with one grid.
ROUND_KERNELS = {
    "search",
    "search_on_sites",
    "search_pixels",
    "bid",
    "advance",
    "relax_wave",
}
LEVEL_STARTS = {
    "lay_matches",
    "start_matches",
    "carry_matches",
}  # one run may start on the grid that another left


@cache
def traced(name):
    return ledger.trace(ledger.JOBS[name])


def excess(figures, recorded):
    return {
        name: f"{figure}, up from {recorded[name]}"
        for name, figure in figures.items()
        if figure > SLACK * recorded[name]
    }


def stalled_levels(trace):
    """The kernels between two of whose rounds the host waited."""
    latest, stalled = {}, set()
    for index, (kernel, grid) in enumerate(trace.launches):
        if kernel in LEVEL_STARTS:
            latest.clear()
        elif kernel in ROUND_KERNELS:
            before, same_grid = latest.get(kernel, (index, None))
            if grid == same_grid and any(before < stall <= index for stall in trace.stalls):
                stalled.add(kernel)
            latest[kernel] = index, grid
    return stalled


def test_every_method_has_a_job():
    public = {name for name in gs.__all__ if isfunction(getattr(gs, name))}
    methods = public - {"batch", "free_memory"} | {"City", *gs.ops.__all__}
    assert set(ledger.JOBS) == methods == set(ledger.recorded()["jobs"])


@pytest.mark.parametrize("name", ledger.JOBS)
def test_a_job_asks_no_more_of_a_gpu_than_recorded(name):
    assert excess(traced(name).figures(), ledger.recorded()["jobs"][name]) == {}, ADVICE


@pytest.mark.parametrize("name", ledger.JOBS)
def test_the_host_never_waits_inside_a_level(name):
    assert stalled_levels(traced(name)) == set()


def test_the_jobs_launch_every_kernel_that_is_watched():
    assert {kernel for name in ledger.JOBS for kernel, _ in traced(name).launches} >= ROUND_KERNELS


def test_a_download_in_each_round_is_caught(monkeypatch):
    def search_and_look(device, *arguments, search=optimize.search):
        matches = search(device, *arguments)
        device.download(matches)
        return matches

    monkeypatch.setattr(optimize, "search", search_and_look)
    trace = ledger.trace(ledger.JOBS["inpaint"])
    assert stalled_levels(trace) == {"search"}
    assert {"stalls", "downloads"} <= set(
        excess(trace.figures(), ledger.recorded()["jobs"]["inpaint"])
    )


@pytest.mark.parametrize("file", kernel_files())
def test_kernels_take_no_more_registers_than_recorded(file):
    found = ledger.registers(file)
    recorded = dict.fromkeys(found, PLAIN_REGISTERS) | ledger.recorded()["registers"].get(file, {})
    assert excess(found, recorded) == {}, ADVICE
