"""Running tasks on a Dask cluster, local or not. Private to gpusynth."""

from gpusynth.cluster.connection import Cluster, check_scheduler, connect

__all__ = ["Cluster", "check_scheduler", "connect"]
