"""Fields, the per-pixel search and the filters."""

from functools import partial

import numpy as np

import gpusynth as gs
from gpusynth.engine.kernels import phases
from gpusynth.engine.kernels.courses import lay_along_courses
from gpusynth.engine.kernels.patches import Grid
from gpusynth.engine.kernels.pixel_search import PixelMatches, Sweep
from gpusynth.imaging import fields
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.flow.kernels.critical import critical_points


def _field(shape):
    field = np.random.default_rng(0).normal(size=(*shape, 2)).astype(np.float32)
    field[1:2, 1:3], field[3:4, :2] = np.nan, 0
    return field


def _fields(shape, wrap, device):
    field = fields.resample(
        device, device.upload(_field((5, 4))), shape, wrap=wrap, undirected=bool(wrap)
    )
    filled = fields.fill_gaps(device, field, wrap=wrap)
    frames = fields.frames(device, field, directions=filled, unit=1, scales=(0.25, 2), shear=1)
    points = np.array([point[:2] for point in critical_points(device, field, wrap=wrap)])
    return device.download(field).view(np.uint32), device.download(frames), points


def _pixels(shape, wrap, device):
    rng = np.random.default_rng(1)
    frames = fields.frames(device, device.upload(_field(shape)), unit=1, scales=(0.25, 2))
    offsets = device.upload(rng.integers(0, 65536, (3, 2), np.uint16))
    wave = phases.Stripes(phases.Carrier(0.2, -0.1, 5), offsets, True)
    laid = phases.lay_wave(device, wave, frames, wrap=wrap, start=1j)
    crossing = wave._replace(carrier=phases.Carrier(0.01, 0.03, 5))
    bonded = [
        lay_along_courses(device, pair, (laid, laid), frames, wrap)
        for pair in ((wave, crossing), (crossing, wave))
    ]
    grid = Grid.over(shape, 4, 2, 0, wrap)
    patches = device.upload(rng.integers(0, 13 * 256, (grid.rows, grid.cols, 4), np.int32))
    plane = device.upload(rng.integers(0, 2**32, (13, 15), np.uint32) & 0x7F7F7F7F)
    clearance = device.upload(rng.integers(0, 9, (13, 15), np.uint16)) if wrap else None
    pixels = PixelMatches(device, plane, clearance, frames, grid, patches)
    pixels.search(Sweep(1, 4, 0, 2, wrap), plane)
    pixels.hold_phase(wave, laid)
    pixels.search(Sweep(2, 1, 1, 1, wrap))
    results = pixels.finish(wrap)[1], *phases.guides(device, wave, (13, 15), laid)
    phases.orient(device, frames, wrap)
    return tuple(map(device.download, (*results, *bonded, frames)))


def _filters(device):
    rng = np.random.default_rng(2)
    exemplars = [rng.integers(0, 65536, (9, 8, 2), np.uint16) for _ in range(2)]
    result = gs.flow(
        exemplars,
        _field((6, 7)),
        transition=3,
        color_by="angle",
        blur=1,
        sharpen=1,
        brightness=2,
        quality="draft",
        device=device,
    )
    return result.image


def _ornament(device):
    y, x = np.indices((60, 60))
    zigzag = (y + 2 * abs(x % 20 - 10)) % 20 < 10
    return gs.flow(zigzag * 1.0, "vortex", shape=(13, 17), quality="draft", device=device).image


WORKLOADS = {
    "fields": partial(_fields, (9, 13), Wrap.NONE),
    "fields on a torus": partial(_fields, (3, 2), Wrap.BOTH),
    "pixels": partial(_pixels, (5, 7), Wrap.NONE),
    "pixels on a torus": partial(_pixels, (3, 4), Wrap.BOTH),
    "one pixel": partial(_pixels, (1, 1), Wrap.NONE),
    "filters": _filters,
    "an ornament": _ornament,
}
