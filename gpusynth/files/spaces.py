"""The colour spaces that files name by a code or a word."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Curve = float | Callable[[np.ndarray], np.ndarray]
"""From stored values to light, with white at 1: an exponent or a function."""


class Space(NamedTuple):
    """An RGB colour space."""

    chromaticities: tuple[float, ...]  # x and y of red, green, blue and white
    curve: Curve


def _srgb(value: np.ndarray) -> np.ndarray:
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def _pq(value: np.ndarray) -> np.ndarray:
    """SMPTE ST 2084, with the 203 cd/m² of ITU-R BT.2408 as white."""
    power = value ** (32 / 2523)
    ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
    return ratio ** (8192 / 1305) * 10000 / 203


def _hlg(value: np.ndarray) -> np.ndarray:
    """ITU-R BT.2100's hybrid log-gamma, with a signal of 75% as white."""
    upper = (np.exp((value - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(value <= 0.5, value**2 / 3, upper) / 0.26496256


_D65, _ACES_WHITE = (0.3127, 0.329), (0.32168, 0.33767)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
PRIMARIES = {  # by the words of a colour interop ID
    "rec709": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *_D65),
    "rec2020": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *_D65),
    "p3d65": (*_P3, *_D65),
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "ap0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE),
    "ap1": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *_ACES_WHITE),
}
CURVES: dict[str, Curve] = {"lin": 1.0, "srgb": _srgb, "g18": 1.8, "g22": 2.2, "g24": 2.4}
SRGB = Space(PRIMARIES["rec709"], _srgb)
ADOBE_RGB = Space(PRIMARIES["adobergb"], 563 / 256)

_SMPTE_C = (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65)
_CICP_PRIMARIES = {
    5: (0.64, 0.33, 0.29, 0.6, 0.15, 0.06, *_D65),
    6: _SMPTE_C,
    7: _SMPTE_C,
    9: PRIMARIES["rec2020"],
    11: (*_P3, 0.314, 0.351),
    12: PRIMARIES["p3d65"],
}
_CICP_CURVES: dict[int, Curve] = {4: 2.2, 5: 2.8, 8: 1.0, 16: _pq, 17: 2.6, 18: _hlg}


def from_cicp(primaries: int, transfer: int) -> Space:
    """The space of two ITU-T H.273 codes. Video's curves and unspecified codes count as sRGB's."""
    return Space(
        _CICP_PRIMARIES.get(primaries, SRGB.chromaticities), _CICP_CURVES.get(transfer, _srgb)
    )
