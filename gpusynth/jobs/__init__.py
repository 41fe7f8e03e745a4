"""Batches: many commands from one job file, run on Dask."""

from gpusynth.jobs.running import Outcome, Report, batch

__all__ = ["Outcome", "Report", "batch"]
