import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusynth.engine.kernels.limit import bare_comparisons


def test_enough_tries_find_the_least_distance_of_all_and_one_try_finds_some_distance(any_device):
    random = np.random.default_rng(1)
    pictures = [random.integers(0, 128, (*shape, 4), np.uint8) for shape in ((10, 11), (12, 15))]
    source, target = (sliding_window_view(p.astype(int), (8, 8), axis=(0, 1)) for p in pictures)
    differences = target[::2, ::2, None] - source.reshape(-1, 4, 8, 8)
    distances = (differences**2).sum(axis=(3, 4, 5))
    planes = [any_device.upload(p.view(np.uint32)[..., 0]) for p in pictures]

    many, one = (any_device.download(bare_comparisons(any_device, *planes, 2, n)) for n in (200, 1))

    np.testing.assert_array_equal(many, distances.min(axis=2))
    assert (one[..., None] == distances).any(axis=2).all()
    assert (one > many).any()
