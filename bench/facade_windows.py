"""Counts the windows and doors that a resized facade keeps whole."""

from __future__ import annotations

import numpy as np

Span = tuple[int, int]

# Model-labelled openings of exemplars/facades: each storey's rows, and the columns of each opening.
OPENINGS: dict[str, list[tuple[Span, list[Span]]]] = {
    "gabled.jpg": [
        ((120, 192), [(110, 171), (219, 279), (328, 388)]),
        ((272, 394), [(103, 178), (213, 287), (323, 396)]),
    ],
    "garage-door.jpg": [((345, 386), [(249, 264)])],
    "ochre.png": [
        ((42, 90), [(35, 56), (69, 90), (125, 146), (179, 200), (209, 231)]),
        ((152, 190), [(33, 55), (68, 90), (177, 199), (209, 232)]),
        ((152, 224), [(123, 147)]),
    ],
    "palace.jpg": [
        ((86, 165), [(35, 88), (151, 203), (266, 318), (381, 433)]),
        ((210, 289), [(35, 88), (151, 203), (266, 318), (381, 433)]),
    ],
    "red-brick.jpg": [
        (rows, [(13, 41), (65, 92), (115, 142), (167, 194), (217, 244)])
        for rows in ((19, 71), (100, 155), (186, 243))
    ],
    "townhouse.png": [
        (rows, [(12, 26), (44, 58), (76, 90), (108, 122), (140, 154)])
        for rows in ((22, 58), (93, 131))
    ],
}
_LABEL_ERROR = 2  # pixels
_SLACK = 0.1  # of an opening's width or height
_FULL = 0.9  # the share of its bounding box that an opening must fill


def opening_mask(name: str, shape: tuple[int, ...]) -> np.ndarray:
    """The labelled openings of an exemplar."""
    mask = np.zeros(shape[:2], bool)
    for (top, bottom), openings in OPENINGS[name]:
        for left, right in openings:
            mask[top:bottom, left:right] = True
    return mask


def _shapes(mask: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    boxes = ndimage.find_objects(ndimage.label(mask)[0])
    return np.array([(*mask[box].shape, mask[box].mean()) for box in boxes]).reshape(-1, 3)


def whole(source_mask: np.ndarray, result_mask: np.ndarray) -> np.ndarray:
    """For each opening of the result: is it a full rectangle of the size of one in the source?"""
    known, found = _shapes(source_mask)[:, :2], _shapes(result_mask)
    found = found[found[:, :2].max(axis=1) > _LABEL_ERROR]  # not a stray corner of a label
    alike = np.abs(found[:, None, :2] - known) <= _LABEL_ERROR + _SLACK * known
    return np.asarray(alike.all(axis=2).any(axis=1) & (found[:, 2] >= _FULL))
