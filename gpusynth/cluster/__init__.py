"""Running tasks on a Dask cluster, local or not. Private to gpusynth."""

from gpusynth.cluster.connection import Cluster, check_request, connect, worker_threads

__all__ = ["Cluster", "check_request", "connect", "worker_threads"]
