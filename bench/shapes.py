"""Measures the outlines and colours of a pattern against its exemplar, from the pixels alone."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, spatial, stats
from skimage.filters import threshold_otsu
from skimage.measure import find_contours

_CHORD = 3.0  # pixels along an outline over which it is seen to turn
_BLUR = 1.0  # pixels; without it, the ripple that the pixel grid gives a crisp edge counts as bends
_SAME_AREA = 0.1  # share by which a piece may differ from one of the exemplar's
_SPECK = 6  # pixels; compression moves a piece's area by this much
_SAME_COLOUR = 12.0  # Euclidean, of 255
_PLAIN = 12.0  # a ground that varies less is plain, and whatever differs clearly from it is figure
_CLEARLY = 40.0


class Judge:
    """Splits 8-bit pictures into figure and ground as their exemplar splits."""

    def __init__(self, exemplar: np.ndarray) -> None:
        self._exemplar = exemplar[..., :3]
        self._ground = np.median(self._exemplar.reshape(-1, 3), axis=0)
        contrast = self._contrast(exemplar)
        plain = np.median(contrast) < _PLAIN
        self._limit = _CLEARLY if plain else float(threshold_otsu(contrast))

    def _contrast(self, picture: np.ndarray) -> np.ndarray:
        return np.linalg.norm(picture[..., :3] - self._ground, axis=2)

    def pieces(self, picture: np.ndarray) -> list[np.ndarray]:
        """The masks of the figure's pieces that do not touch the border."""
        labels = ndimage.label(self._contrast(picture) > self._limit, np.ones((3, 3)))[0]
        return [
            labels[box] == number
            for number, box in enumerate(ndimage.find_objects(labels), 1)
            if all(s.start > 0 and s.stop < n for s, n in zip(box, labels.shape, strict=True))
        ]

    def strays(self, picture: np.ndarray) -> int:
        """How many pieces are of a size that none of the exemplar's has."""
        known = np.array([piece.sum() for piece in self.pieces(self._exemplar)])
        return sum(
            not (abs(known - piece.sum()) <= _SAME_AREA * known + _SPECK).any()
            for piece in self.pieces(picture)
        )

    def roundness(self, picture: np.ndarray) -> np.ndarray:
        """Each piece's overlap with the disc of its own centre and area: 1 if it is that disc."""
        overlaps = []
        for piece in self.pieces(picture):
            points = np.argwhere(piece)
            radius = np.sqrt(len(points) / np.pi)
            overlaps.append((np.linalg.norm(points - points.mean(0), axis=1) <= radius).mean())
        return np.array(overlaps)

    def curvatures(self, picture: np.ndarray) -> np.ndarray:
        """Radians a pixel, at every pixel's length of every outline."""
        found = [np.zeros(1)]
        contrast = ndimage.gaussian_filter(self._contrast(picture), _BLUR)
        for line in find_contours(contrast, self._limit):
            along = np.concatenate([[0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])
            places = np.arange(0, along[-1] - 2 * _CHORD) + _CHORD * np.arange(3)[:, None]
            chords = np.diff(np.interp(places, along, line[:, 1] + 1j * line[:, 0]), axis=0)
            found.append(np.angle(chords[1] * chords[0].conj()) / _CHORD)
        return np.concatenate(found)

    def curvature_gap(self, picture: np.ndarray) -> float:
        """The earth mover's distance from the exemplar's distribution of curvature."""
        return stats.wasserstein_distance(self.curvatures(self._exemplar), self.curvatures(picture))

    def new_colours(self, picture: np.ndarray) -> float:
        """The share of the pixels, away from edges, whose colour the exemplar lacks."""
        pixels = picture[..., :3]
        spread = ndimage.maximum_filter(pixels, (3, 3, 1)) - ndimage.minimum_filter(
            pixels, (3, 3, 1)
        )
        calm = pixels[1:-1, 1:-1][spread[1:-1, 1:-1].max(2) < _CLEARLY][::7]  # or an edge may hide
        known = spatial.KDTree(np.unique(self._exemplar.reshape(-1, 3) // 2 * 2, axis=0))
        return float((known.query(calm)[0] > _SAME_COLOUR).mean())
