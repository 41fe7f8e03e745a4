"""Irregular stones between dark joints."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree


def paving(side: int, stones: int) -> tuple[np.ndarray, np.ndarray]:
    """The picture, and where its joints are."""
    random = np.random.default_rng(0)
    places = np.indices((side, side)).transpose(1, 2, 0)
    nearest = KDTree(random.uniform(0, side, (stones, 2))).query(places)[1]
    joints = ndimage.maximum_filter(nearest, 3) != ndimage.minimum_filter(nearest, 3)
    grain = ndimage.gaussian_filter(random.normal(0, 30, (side, side, 3)), (0.7, 0.7, 0))
    tones = np.where(joints, 60, random.uniform(140, 170, stones)[nearest])
    return (tones[..., None] + grain).clip(0, 255).astype(np.uint8), joints
