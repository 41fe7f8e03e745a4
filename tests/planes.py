"""NumPy forms of the engine's planes and matches, for the kernels' references."""

import numpy as np

from gpusynth.engine.kernels.features import find_room, next_level
from gpusynth.engine.kernels.patches import Source, SourceLevel


def pack(channels):
    """(planes, rows, cols, 4) values as (planes, rows, cols) uint32."""
    return np.ascontiguousarray(channels, np.uint8).view(np.uint32)[..., 0]


def unpack(device, planes):
    host = np.array(device.download(planes))
    return host.view(np.uint8).reshape(*host.shape, 4).astype(int)


def noise(seed, *shape):
    return np.random.default_rng(seed).integers(0, 128, (*shape, 4))


def source_level(device, channels, level=0, weights=None, voted=None, usable=None):
    count, rows, cols, _ = channels.shape
    room = None if usable is None else find_room(device, device.upload(usable.astype("u1")), 32)
    source = SourceLevel(
        device.upload(pack(channels)),
        Source(rows, cols, count, 0, rows, cols),
        0,
        device.upload(np.array(weights or [256] * count, np.uint32)),
        voted or count,
        room and room.clearance,
        room.roomiest if room else (rows // 2, cols // 2),
    )
    for _ in range(level):
        source = next_level(device, source, interleave=True)
    return source


def box_means(channels, level):
    """The rounded mean of the 2**level square at every position where it fits."""
    for step in (1 << n for n in range(level)):
        c, s = channels, step
        channels = (c[:, :-s, :-s] + c[:, s:, :-s] + c[:, :-s, s:] + c[:, s:, s:] + 2) // 4
    return channels


def patch_at(means, grid, centre):
    """The source patch with this full-resolution centre."""
    step, side = 1 << grid.level, grid.patch << grid.level
    top, left = centre[0] - side // 2, centre[1] - side // 2
    assert min(top, left) >= 0
    return means[:, top : top + side : step, left : left + side : step]


def centres(grid):
    """Each target patch's full-resolution centre, (rows, cols, 2)."""
    cells = np.stack(np.indices((grid.rows, grid.cols)), -1)
    return (cells * grid.stride + grid.patch // 2) << grid.level


def as_matches(device, places):
    matches = np.zeros((*places.shape[:2], 4), np.int32)
    matches[..., :2] = places << 8
    return device.upload(matches)


def random_places(seed, grid, extent):
    half = grid.patch // 2 << grid.level
    high = np.array(extent) - half + 1
    return np.random.default_rng(seed).integers(half, high, (grid.rows, grid.cols, 2))


def places_of(device, matches):
    return device.download(matches)[..., :2] >> 8
