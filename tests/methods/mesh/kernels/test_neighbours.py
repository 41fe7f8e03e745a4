"""Neighbours on a surface, against brute force."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gpusynth.methods.mesh.kernels import neighbours


def sheets(count):
    """Points on both sides of a thin, wavy sheet round the origin."""
    rng = np.random.default_rng(count)
    x, y = rng.uniform(-9, 9, (2, count))
    side = rng.choice([-1, 1], count)
    return np.float32([x, y, np.sin(x) + 0.1 * side, 0 * x, 0 * x, side]).T.copy()


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize(("size", "count", "reach"), [(300, 12, 2), (300, 3, 1), (2, 5, 99)])
def test_the_nearest_within_reach_come_in_order(any_device, size, count, reach, own):
    anchors = sheets(size)
    points = None if own else sheets(50)[:, :3]
    apart = cdist(anchors[:, :3] if own else points, anchors[:, :3])
    if own:
        np.fill_diagonal(apart, np.inf)
    apart = np.pad(apart, ((0, 0), (0, count)), constant_values=np.inf)
    expected = np.where(np.sort(apart) < reach, np.argsort(apart), -1)[:, :count]
    found = neighbours.nearest(any_device, anchors, points, count, reach)
    assert np.array_equal(any_device.download(found), expected)


@pytest.mark.parametrize("rounds", [1, 12])
def test_thinning_leaves_no_two_close_and_no_room_for_more(any_device, monkeypatch, rounds):
    monkeypatch.setattr(neighbours, "_ROUNDS", rounds)
    anchors = sheets(600)
    close = (cdist(anchors[:, :3], anchors[:, :3]) < 1.5) & (anchors[:, 5:] == anchors[:, 5])
    kept = neighbours.thinned(any_device, anchors, 1.5)
    assert np.array_equal(close[np.ix_(kept, kept)], np.eye(len(kept)))
    assert close[:, kept].any(axis=1).all()
