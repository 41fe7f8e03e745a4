"""A small facade whose windows are known."""

import numpy as np
import pytest


@pytest.fixture(scope="session")
def house():
    """Three storeys of five dark windows on a noisy wall, with one red door."""
    rng = np.random.default_rng(0)
    pixels = np.full((96, 130, 3), (190, 170, 140)) + rng.integers(-9, 10, (96, 130, 1))
    for top in (8, 38, 68):
        for left in range(8, 120, 25):
            pixels[top : top + 16, left : left + 12] = rng.integers(20, 50, 3)
    pixels[68:92, 58:70] = 150, 20, 20
    pixels = pixels.astype(np.uint8)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def origins(house):
    """``origins(result)`` gives the source's row and column at each pixel."""
    grid = np.dstack(np.indices(house.shape[:2])).astype(np.uint16)
    return lambda result: np.moveaxis(result.apply(grid).astype(int), 2, 0)
