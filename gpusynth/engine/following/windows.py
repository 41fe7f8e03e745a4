"""Gaussian windows over a thumbnail, in which a wave's phase is read."""

from __future__ import annotations

import numpy as np

_SPACING = 0.4  # deviations


def carriers(wave: np.ndarray, shape: tuple[int, ...]) -> list[np.ndarray]:
    """The wave's conjugate at the centres of the rows, and of the columns."""
    return [
        np.exp(-2j * np.pi * k * (np.arange(n) + 0.5)) for k, n in zip(wave, shape, strict=True)
    ]


class Windows:
    """One round the middle of each square of ``spacing`` pixels."""

    def __init__(self, shape: tuple[int, ...], deviation: float) -> None:
        self.spacing, self._shape, self._weights = max(round(_SPACING * deviation), 1), shape, []
        for pixels in shape:
            centres = (np.arange(-(-pixels // self.spacing)) + 0.5) * self.spacing
            apart = (centres[:, None] - np.arange(pixels) - 0.5) / deviation
            self._weights.append(np.exp(-0.5 * np.minimum(apart**2, 200)))

    def tuned(self, wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The filters down and across that pick out a wave, as `responses` takes them."""
        down, across = carriers(wave, self._shape)
        return self._weights[0] * down, self._weights[1] * across
