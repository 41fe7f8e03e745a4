"""Small jobs that between them launch every kernel; tests/device/test_workloads.py runs them.

Each module has ``WORKLOADS``: by name, a function of a device that gives an array or a tuple of
arrays. A workload is seeded, reads no file and is tiny, as the sanitizers are slow.
"""

import hashlib
import importlib
import pkgutil

import numpy as np


def areas():
    """The names of the modules here."""
    return sorted(module.name for module in pkgutil.iter_modules(__path__))


def workloads(area):
    return importlib.import_module(f"{__name__}.{area}").WORKLOADS


def fingerprint(result):
    """The shape, dtype and checksum of each array of a workload's result."""
    arrays = [np.asarray(part) for part in (result if isinstance(result, tuple) else [result])]
    assert any(array.size for array in arrays), "a workload must give something to compare"
    assert not any(array.dtype.hasobject for array in arrays), "a workload must give arrays"
    return [f"{a.shape} {a.dtype} {hashlib.sha256(a.tobytes()).hexdigest()[:16]}" for a in arrays]
