"""Responses of a small picture on the host to separable complex filters."""

from __future__ import annotations

import numpy as np


def responses(down: np.ndarray, picture: np.ndarray, across: np.ndarray) -> np.ndarray:
    """``down @ picture @ across.T``, for a real picture.

    BLAS would wake its threads, which then spin on the kernels' cores for a tenth of a second.
    """
    real, imaginary = np.einsum("pij,jk->pik", np.stack([down.real, down.imag]), picture)
    return np.asarray(np.einsum("ik,lk->il", real + 1j * imaginary, across))
