"""Whether a resized facade keeps its roof on top, and its door and statue single."""

from __future__ import annotations

import numpy as np

_WANDER = 8  # rows: where two strips meet along the eaves, either may reach into the other

# All model-labelled, of exemplars/facades. The rows of windows, with those in the roof:
STOREYS = {
    "cornice.jpg": 3,
    "eleven-storeys.jpg": 11,
    "gabled.jpg": 2,
    "garage-door.jpg": 1,
    "ochre.png": 2,
    "office.jpg": 24,
    "palace.jpg": 2,
    "paris-10.jpg": 7,
    "paris-13.jpg": 7,
    "paris-17.jpg": 7,
    "paris-25.jpg": 7,
    "paris-61.jpg": 7,
    "portal-and-statues.jpg": 3,
    "red-brick.jpg": 3,
    "townhouse.png": 3,
}
# The row at which sky, roof and eaves end.
EAVES = {
    "cornice.jpg": 46,
    "gabled.jpg": 62,
    "palace.jpg": 18,
    "paris-10.jpg": 132,
    "paris-13.jpg": 110,
    "paris-17.jpg": 74,
    "paris-25.jpg": 76,
    "paris-61.jpg": 90,
    "portal-and-statues.jpg": 55,
}
DOORS = {
    "ochre.png": np.s_[152:224, 123:147],
    "paris-10.jpg": np.s_[569:619, 123:160],
    "paris-13.jpg": np.s_[495:550, 192:222],
    "paris-17.jpg": np.s_[460:500, 274:305],
    "paris-25.jpg": np.s_[453:497, 189:221],
    "paris-61.jpg": np.s_[453:490, 116:148],
    "portal-and-statues.jpg": np.s_[398:520, 482:551],
}
STATUES = {"portal-and-statues.jpg": np.s_[250:310, 493:538]}


def roof_in_wall(rows: np.ndarray, eaves: int) -> int:
    """Of a result's source rows: the pixels of the roof or the sky that lie under some wall."""
    under = np.logical_or.accumulate(rows >= eaves)[:-_WANDER]
    return int(((rows[_WANDER:] < eaves) & under).sum())


def copies(rows: np.ndarray, columns: np.ndarray, box: tuple[slice, slice]) -> int:
    """How often a result shows a box of the source."""
    down, across = box
    inside = (down.start <= rows) & (rows < down.stop)
    inside &= (across.start <= columns) & (columns < across.stop)
    return round(inside.sum() / ((down.stop - down.start) * (across.stop - across.start)))
