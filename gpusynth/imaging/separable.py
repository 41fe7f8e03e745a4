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


def soft(values: np.ndarray, times: int, axes: tuple[int, ...] = (0,)) -> np.ndarray:
    """Blurred along some axes, by a variance of half a pixel each time."""
    for axis in axes:
        values = values.swapaxes(0, axis)
        for _ in range(times):
            padded = np.concatenate([values[:1], values, values[-1:]])
            values = (padded[:-2] + 2 * values + padded[2:]) / 4
        values = values.swapaxes(0, axis)
    return values
