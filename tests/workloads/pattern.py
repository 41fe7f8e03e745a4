"""Level sets, whole elements and the layered drawing."""

from functools import partial

import numpy as np

import gpusynth as gs
from gpusynth.engine.kernels.patches import Grid
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.pattern.elements import find_elements
from gpusynth.methods.pattern.kernels import level_set
from gpusynth.methods.pattern.kernels.elements import Market
from gpusynth.methods.pattern.kernels.mosaic import fit_cells
from gpusynth.methods.pattern.kernels.specks import remove_specks
from gpusynth.methods.pattern.kernels.strokes import lay_strokes
from gpusynth.methods.pattern.mosaics import find_cells


def _dots(rows, cols, zoom=1):
    """Dots of two layers, off any lattice."""
    y, x = np.mgrid[:rows, :cols] / zoom
    picture = np.full((rows, cols, 3), 240, np.uint8)
    for v, u, radius, colour in (
        (6, 6, 3.6, 20),
        (8, 9, 2.2, 130),
        (17, 18, 4, 20),
        (19, 6, 2.6, 130),
    ):
        picture[np.hypot(y - v, x - u) < radius] = colour, 255 - colour, 0
    return picture


def _pattern(exemplar, device, **options):
    result = gs.pattern(exemplar, quality="draft", device=device, **options)
    finer = np.repeat(np.repeat(exemplar, 2, 0), 2, 1).astype(np.float64)
    return result.image, result.apply(finer)


def _level_set(shape, wrap, device):
    rng = np.random.default_rng(0)
    phi, target = (device.upload(rng.normal(0.5, 1, shape).astype(np.float32)) for _ in range(2))
    moved = level_set.evolve(device, phi, target, shape=1, smoothing=0.5, steps=2, wrap=wrap)
    moved = level_set.fair(device, moved, phi, target, 2, wrap=wrap)
    level_set.combine(device, moved, target, gain=-1, bias=0.5, union=True)
    remove_specks(device, moved, 4, 4)
    slimmed = device.empty(shape, np.float32)
    level_set.slim(device, level_set.reinitialise(device, moved, wrap=wrap), -1, 0.5, slimmed)
    return device.download(slimmed)


def _mosaic(device):
    y, x = (np.indices((36, 36)) + 9) // 18 % 2
    source = np.float32([np.where(2 * y + x == k, -1, 1) for k in range(3)])
    cells = find_cells(device, list(source), np.pad(np.ones((34, 34), bool), 1))
    grid = Grid.over((20, 28), 8, 4, 0, Wrap.DOWN)
    matches = np.random.default_rng(0).integers(4, 32, (grid.rows, grid.cols, 4), np.int32) << 8
    phi, copied = (device.zeros((3, 20, 28), kind) for kind in (np.float32, np.int32))
    cores = device.upload(
        np.int32([np.full((36, 36), (2 * y + x == k).argmax()) for k in range(4)])
    )
    fit_cells(
        device, cells, device.upload(source), cores, grid, device.upload(matches), phi, copied
    )
    return device.download(phi), device.download(copied)


def _hairlines():
    y, x = np.indices((26, 29))
    return np.uint8(255 * abs((y + x * x / 40) % 6 - 3).clip(0, 1))


def _strokes(device):
    y, x = np.indices((40, 40))
    source = np.float32(np.hypot(y - 9, x - x.clip(9, 20)) - 1.5)
    (elements,) = find_elements(device, [source], np.pad(np.ones((38, 38), bool), 1))
    room = device.upload(np.float32(abs(x - 20))[:21, :33].copy())
    laid = lay_strokes(device, elements, device.upload(source[None]), room, 9, 4, 0, Wrap.DOWN)
    return device.download(laid)


def _trades(device):
    y, x = np.indices((30, 30))
    source = np.float32(np.minimum(np.hypot(y - 7, x - 7) - 3, np.hypot(y - 20, x - 20) - 4))
    (elements,) = find_elements(device, [source], np.pad(np.ones((28, 28), bool), 1))
    settled = device.upload(np.int32([(0, 0, 12 * n, -1) for n in range(4)]))
    return device.download(Market(device, elements, (15, 50), Wrap.NONE).trade(settled))


WORKLOADS = {
    "mosaic": _mosaic,
    "controlled torus": partial(
        _pattern, _dots(49, 51, 2), control=np.tri(9, 13, 6), tileable=True
    ),
    "whole shapes": partial(_pattern, _dots(49, 51, 2), shape=(43, 57), wrap="x"),
    "one pixel": partial(_pattern, np.ones((1, 1, 2), np.float32), shape=1, tileable=True),
    "motifs": partial(_pattern, np.pad(np.eye(5), 9), control=np.tri(9, 13, 6), shape=30),
    "hairlines": partial(_pattern, _hairlines(), shape=(30, 41), wrap="y"),
    "hemmed hairlines": partial(_pattern, _hairlines(), control=np.tri(9, 13, 6), shape=(27, 35)),
    "strokes": _strokes,
    "trades": _trades,
    "two strips": partial(_level_set, (7, 131), Wrap.NONE),
    "one cell": partial(_level_set, (1, 1), Wrap.BOTH),
}
