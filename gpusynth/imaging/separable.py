"""Separable filters for a small picture on the host."""

from __future__ import annotations

import numpy as np


def nearness(count: int, deviation: float) -> np.ndarray:
    """Gaussian weights between each two of some places in a row, with 1 for a place itself."""
    return np.exp(-0.5 * (np.subtract.outer(np.arange(count), np.arange(count)) / deviation) ** 2)


def responses(down: np.ndarray, picture: np.ndarray, across: np.ndarray) -> np.ndarray:
    """``down @ picture @ across.T``, for a real picture.

    BLAS would wake its threads, which then spin on the kernels' cores for a tenth of a second.
    """
    real, imaginary = np.einsum("pij,jk->pik", np.stack([down.real, down.imag]), picture)
    return np.asarray(np.einsum("ik,lk->il", real + 1j * imaginary, across))
