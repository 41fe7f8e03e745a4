"""Small jobs that between them launch every kernel, for ``doctor --verify``."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusynth as gs
from gpusynth.device import Device, cache
from gpusynth.device.signature import signatures
from gpusynth.device.sources import kernel_files, variants
from gpusynth.engine.kernels.limit import bare_comparisons
from gpusynth.imaging import distance
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.layers.kernels.outlines import shape_distance

_SHAPE = (93, 131)  # odd, to reach the kernels' edge cases
_RAMP = np.tile(np.linspace(0, 1, _SHAPE[1]), (_SHAPE[0], 1))
_SPOT = np.pad(np.ones((30, 41), bool), ((33, 30), (45, 45)))
_ORNAMENT = np.fromfunction(lambda y, x: (y + 2 * abs(x % 20 - 10)) % 20 // 10, (60, 60))


def _sample(name: str) -> np.ndarray:
    return gs.samples.load(name)[: _SHAPE[0], : _SHAPE[1]]


def _patchwork(grain: int) -> np.ndarray:
    """Cells of many hues."""
    random = np.random.default_rng(0)
    apart = np.indices((90, 99))[..., None] - random.uniform(0, 99, (2, 1, 1, 40))
    cells = random.integers(0, 256, (40, 3))[np.hypot(*apart).argmin(2)]
    return np.asarray(cells + random.integers(0, grain + 1, (90, 99, 3)), np.uint16) * 150


def _texture(device: Device) -> list[Any]:
    bricks = gs.texture("sample:bricks", shape=_SHAPE, tileable=True, device=device)
    rotated = gs.texture(_sample("moss"), source_mask=~_SPOT, rotate="any", device=device)
    stained = gs.samples.load("moss")
    labelled = ["sample:moss", "sample:pebbles"]
    labels = [np.full((256, 256), own) for own in (False, True)]
    stained[120:136, 110:130] = 255
    return [
        gs.texture(stained, shape=(301, 333), quality="draft", device=device),
        gs.texture("sample:pebbles", shape=(301, 333), wrap="y", device=device),
        *(gs.texture(_patchwork(grain), shape=_SHAPE, device=device) for grain in (0, 60)),
        gs.texture(_ORNAMENT, shape=_SHAPE, wrap="x", device=device),
        gs.texture(gs.prepare("sample:bricks", resample=1.3, device=device), shape=(99, 333)),
        gs.texture(_sample("moss")[:47, :53], shape=(41, 61), quality="best", device=device),
        bricks,
        bricks.apply(gs.samples.load("pebbles"), normals="opengl", blend=True),
        bricks.redo(_SPOT, seed=1),
        gs.texture(_sample("pebbles"), guides=[(_RAMP, _RAMP[:, ::-1])], device=device),
        gs.texture(labelled, guides=[(labels, _SPOT)], device=device),
        rotated,
        rotated.apply(_RAMP[::2, ::2]),
    ]


def _searches(device: Device) -> list[Any]:
    """Both forms of the search, with both sizes of patch, whichever this device would choose."""
    chosen, found = device.teams, []
    try:
        for device.teams in False, True:
            for side in 12, 30:
                exemplar = _sample("rust")[:side, :side]
                found += [
                    gs.texture(exemplar, shape=(21, 35), rotate=rotate, device=device)
                    for rotate in ("none", "any")
                ]
    finally:
        device.teams = chosen
    return found


def _photograph(device: Device) -> list[Any]:
    corners = (3, 2, 125, 0, 130, 90, 0, 88)
    cut_out = np.dstack([_sample("moss"), np.uint8(255 * ~_SPOT)])
    return [
        gs.prepare(_sample("bricks"), corners=corners, even_light=True, device=device),
        gs.prepare(cut_out, resample=0.8, device=device),
    ]


def _holes(device: Device) -> list[Any]:
    y, x = np.indices((90, 130))
    bowl = (y + (x - 65) ** 2 / 100) % 25 / 25
    return [
        gs.inpaint(bowl, hole=(abs(x - 65) < 26) & (abs(y - 49) < 29), device=device),
        gs.tile(gs.samples.load("pebbles")[:191, :203], device=device),
        gs.tile(np.tile(_ORNAMENT, (2, 2))[:93, :107], device=device),
        gs.inpaint(_sample("bricks"), hole=_SPOT, device=device),
        gs.inpaint(_sample("peeling-paint"), hole=_SPOT, method="layers", device=device),
    ]


def _steer(device: Device) -> list[Any]:
    rust = _sample("rust")
    return [
        gs.steer(_sample("fur"), progression=_RAMP, direction="vortex", device=device),
        gs.steer("sample:bricks", direction="vortex", shape=_SHAPE, device=device),
        gs.analyze(rust, source_direction=np.dstack([_RAMP, 1 - _RAMP]), device=device).direction,
        gs.dominant(rust, shape=_SHAPE, device=device),
        *gs.weather(rust, shape=_SHAPE, frames=2, device=device),
        *gs.weather(rust, frames=3, keep_layout=True, device=device),
    ]


def _layers(device: Device) -> list[Any]:
    land = gs.terrain("sample:terrain", shape=_SHAPE, device=device)
    return [gs.layers("sample:rust", sketch=_RAMP, device=device), land, land.preview]


def _pattern(device: Device) -> list[Any]:
    y, x = np.indices((120, 120)) // 20
    mosaic = np.array([(250, 40, 40), (40, 250, 40), (40, 40, 250)], np.uint8)[(y + x) % 3]
    mosaic[(y == x) & (y % 5 > 0)] = 250, 250, 40  # a colour that the pieces will overuse
    v, u = np.indices((70, 70))
    arcs = (abs(np.hypot(v % 35 - 17, u % 35 - 17) - 12) < 2.5) & (u % 35 < 26)
    blobs = np.hypot(v % 23 - 11, (u + v // 46 * 9) % 23 - 11) < 3 + (v // 23 * 3 + u // 23) * 0.6
    rings = np.any([abs(np.hypot(v - n * 29 % 70, u - n * 8) - 9 - n) < 0.6 for n in range(10)], 0)
    return [
        *(
            gs.pattern(art, shape=_SHAPE, device=device)
            for art in (arcs, blobs, _sample("stripes"))
        ),
        gs.pattern((v + u * u // 50) % 6 == 0, control=~_SPOT, device=device),
        gs.pattern(rings, shape=_SHAPE, device=device),
        gs.pattern(mosaic, shape=_SHAPE, device=device),
        gs.pattern(np.tile(np.pad(np.ones((9, 9)), 8), (4, 4)), shape=_SHAPE, device=device),
        gs.pattern("sample:discs", shape=_SHAPE, device=device),
        gs.pattern("sample:swirls", control=~_SPOT, device=device),
    ]


def _flow(device: Device) -> list[Any]:
    field = np.dstack([_RAMP - 0.5, np.where(_SPOT, np.nan, _RAMP[:, ::-1])])
    filters: dict[str, Any] = {"color_by": "angle", "blur": 1, "sharpen": 1, "brightness": 2}
    return [
        gs.flow(_ORNAMENT, "vortex", shape=_SHAPE, device=device),
        gs.flow("sample:lines", "saddle", shape=_SHAPE, highlight=True, device=device),
        gs.flow([_sample("bricks"), _sample("moss")], field, device=device, **filters),
    ]


def _facade(device: Device) -> list[Any]:
    source = gs.samples.load("facade-brick")[::2, ::2]
    with cache.ignoring("cuts"):
        return list(gs.facade(source, shape=[(150, 301), (330, 200)], device=device))


def _mesh(device: Device) -> list[Any]:
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]])
    vertices = corners[[0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2]]
    uvs = np.array([[1, 1], [9, 1], [1, 9]]) / 20 + np.indices((2, 2)).T.reshape(4, 1, 2) / 2
    model = vertices, np.arange(12).reshape(4, 3), uvs.reshape(12, 2)
    made = gs.mesh(model, _sample("rust"), shape=_SHAPE, progression_from="height", device=device)
    return [made, made.preview(side=31)]


def _operations(device: Device) -> list[Any]:
    """Also the kernels that a method takes on only one kind of device."""
    numbers = np.random.default_rng(0).integers(0, 1 << 32, _SHAPE, np.uint32) & 0x7F7F7F7F
    plane, rises = device.upload(numbers), device.upload((numbers % 3000).astype(np.uint16))
    distances = [device.empty(_SHAPE, np.float32) for _ in range(2)]
    distance.by_rows(device, rises, Wrap.NONE, 0, distances[0])
    distance.by_pixels(device, rises, Wrap.NONE, 0, distances[1])
    counted = device.empty((131,), np.int32)
    device.launch("prelude/probe.count_up", count=counted.size, offset=(5, 2), numbers=counted)
    return [
        *map(device.download, (*distances, counted, bare_comparisons(device, plane, plane, 4, 3))),
        shape_distance(device, _SPOT, _RAMP > 0.5, most=5),
        gs.ops.signed_distance(_SPOT, device=device),
        *gs.ops.patchmatch(_sample("moss"), _sample("rust"), iterations=2, device=device),
    ]


CHECKS: dict[str, Callable[[Device], list[Any]]] = {
    "texture": _texture,
    "search": _searches,
    "prepare": _photograph,
    "inpaint": _holes,
    "steer": _steer,
    "layers": _layers,
    "pattern": _pattern,
    "flow": _flow,
    "facade": _facade,
    "mesh": _mesh,
    "ops": _operations,
}


def checksum(name: str, device: Device) -> str:
    """Of all the results of one check."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        return cache.digest(*(np.asarray(each).tobytes() for each in CHECKS[name](device)))


def all_kernels() -> set[str]:
    """By the labels under which a profile counts their launches."""
    return {
        signature.label
        for file in kernel_files()
        for defines in variants(file)
        for signature in signatures(file, defines).values()
    }
