"""The imagined machine behind the stand-in: what a test may set, and what was counted."""

import threading


class State:
    """Tests reach the one instance as ``standin.state``."""

    def __init__(self):
        self.used_bytes = 0  # outlives a reset, as arrays do
        self.reset()

    def reset(self):
        self.driver_version = self.runtime_version = 12090
        self.device_count = 1
        self.capability = 86
        self.memory_limit = 8 << 30
        self.allocations = 0
        self.uploads = []  # the bytes of each transfer
        self.downloads = []
        self.launches = []  # kernel names
        self.grids = []  # of each launch
        self.stalls = []  # how many launches came before each download or wait
        self.queries = 0  # of the stream, which do not wait
        self.waits = 0  # for an event
        self.ranges = []  # NVTX labels
        self.open_ranges = 0
        self.emptied = []  # the pools that were told to free their blocks


class _Current(threading.local):
    """CUDA's current device belongs to the thread."""

    index = 0


class StatusError(RuntimeError):
    """A failure with one of CUDA's status codes."""

    def __init__(self, status, message):
        super().__init__(message)
        self.status = status


class CUDARuntimeError(StatusError):
    pass


class CUDADriverError(StatusError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class CompileException(Exception):
    pass


class Misuse(AssertionError):
    """Something that real CuPy lets pass and a GPU would get wrong."""


state = State()
current = _Current()
