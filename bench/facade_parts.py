"""Whether a resized facade keeps its roof on top, and its door and statue single."""

from __future__ import annotations

from collections.abc import Iterator
from io import BytesIO

import numpy as np
from PIL import Image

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
# What else there is one of: a statue, its pediment, a handle.
STATUES = {
    "garage-door.jpg": [np.s_[345:386, 249:264]],
    "portal-and-statues.jpg": [np.s_[250:310, 493:538], np.s_[196:212, 498:536]],
}
# Mirrored, the share cropped on the right, scale, gamma, gain, JPEG quality. None was tuned on.
_ALTERED = (
    (True, 0, 0.8, 1, 1, 35),
    (False, 1 / 6, 1, 1.5, 0.8, 90),
    (True, 1 / 10, 1.2, 0.8, 0.9, 12),
    (False, 0, 0.55, 1.2, 0.6, 60),
)


def altered(pixels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Copies as another camera might give, each with the row and column that its pixels were in."""
    for mirrored, cropped, scale, gamma, gain, quality in _ALTERED:
        kept = np.s_[: round((1 - cropped) * pixels.shape[1])]
        places = np.indices(pixels.shape[:2], np.uint16)[..., kept][..., :: 1 - 2 * mirrored]
        lit = 255 * gain * (pixels[..., :3][tuple(places)] / 255) ** gamma
        rows, cols = (np.arange(0.5 / scale, n, 1 / scale).astype(int) for n in lit.shape[:2])
        picture = Image.fromarray(lit.astype(np.uint8))
        picture = picture.resize((len(cols), len(rows)), Image.Resampling.LANCZOS)
        picture.save(file := BytesIO(), "JPEG", quality=quality)
        yield np.asarray(Image.open(file)), places[:, rows][..., cols]


def roof_in_wall(rows: np.ndarray, eaves: int) -> int:
    """Of a result's source rows: the pixels of the roof or the sky that lie under some wall."""
    under = np.logical_or.accumulate(rows >= eaves)[:-_WANDER]
    return int(((rows[_WANDER:] < eaves) & under).sum())


def copies(places: np.ndarray, shown: np.ndarray, box: tuple[slice, slice]) -> int:
    """How often a result shows a box, from the rows and columns of the source and of the result."""
    down, across = box

    def area(rows: np.ndarray, columns: np.ndarray) -> int:
        inside = (down.start <= rows) & (rows < down.stop)
        return int((inside & (across.start <= columns) & (columns < across.stop)).sum())

    return round(area(*shown) / area(*places))
