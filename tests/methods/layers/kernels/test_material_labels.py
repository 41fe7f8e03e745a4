"""Describing and classifying neighbourhoods, against NumPy."""

import numpy as np

from gpusynth.methods.layers.kernels.materials import UNKNOWN, classify, describe

SIZE = (11, 14)
USABLE = np.random.default_rng(0).random(SIZE) < 0.85


def described(device, picture, steps):
    mask = device.upload(USABLE.astype(np.uint8))
    words = device.download(describe(device, device.upload(picture), mask, (0, 1), steps))
    return words.view(np.uint8).reshape(*SIZE, 4).astype(int)


def usable(y, x):
    return 0 <= y < SIZE[0] and 0 <= x < SIZE[1] and USABLE[y, x]


def test_a_description_pools_the_colour_and_roughness_of_like_neighbours(any_device):
    picture = np.random.default_rng(1).integers(90, 160, (*SIZE, 3)).astype(np.uint8)
    own, pooled = described(any_device, picture, ()), described(any_device, picture, (2,))
    mix = np.array([[0.25, 0.25, 0.25], [0.7, -0.7, 0], [0.35, 0.35, -0.7]])
    assert abs(own[..., :3] - picture @ mix.T - [0, 128, 128]).max() <= 0.501
    for y, x in np.argwhere(USABLE):
        bends = [
            abs(own[y + v, x + u, 0] + own[y - v, x - u, 0] - 2 * own[y, x, 0])
            for v, u in ((0, 1), (1, -1), (1, 0), (1, 1))
            if usable(y + v, x + u) and usable(y - v, x - u)
        ]
        assert own[y, x, 3] == min(bends, default=0)
        places = [(y + v, x + u) for v in range(-4, 5, 2) for u in range(-4, 5, 2)]
        near = np.array([own[place] for place in places if usable(*place)])
        weights = np.maximum(96 - abs(near - own[y, x])[:, :3].sum(axis=1), 1)
        assert abs(pooled[y, x] - np.average(near, 0, weights)).max() <= 0.5


def test_a_label_is_the_commonest_nearest_centre_round_it(any_device):
    rng = np.random.default_rng(2)
    values, centres = rng.integers(0, 256, (*SIZE, 4)), rng.integers(64, 192, (8, 4))
    words = any_device.upload(values.astype(np.uint8).view(np.uint32)[..., 0])
    mask = any_device.upload(USABLE.astype(np.uint8))
    labels = any_device.download(classify(any_device, words, mask, centres))
    nearest = ((values[:, :, None] - centres) ** 2).sum(axis=3).argmin(axis=2)
    assert (labels[~USABLE] == UNKNOWN).all()
    for y, x in np.argwhere(USABLE):
        window = np.s_[max(y - 2, 0) : y + 3, max(x - 2, 0) : x + 3]
        votes = np.bincount(nearest[window][USABLE[window]], minlength=8) * 2
        votes[nearest[y, x]] += 1
        assert labels[y, x] == votes.argmax()
