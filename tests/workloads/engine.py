"""The engine, through its public functions."""

import numpy as np

import gpusynth as gs
from bench.paving import ashlar, parquet, paving


def _picture(rows, cols, channels=3, dtype="u1"):
    y, x = np.indices((rows, cols))
    checks = 150 * ((y // 5 + x // 7) % 2)[..., None]
    return (checks + np.random.default_rng(0).uniform(1, 100, (rows, cols, channels))).astype(dtype)


def _cells():
    places = np.random.default_rng(0).uniform(0, 96, (70, 2))
    nearest = np.linalg.norm(np.stack(np.indices((96, 96)), -1)[..., None, :] - places, axis=-1)
    return np.random.default_rng(1).integers(0, 256, (70, 3), np.uint8)[nearest.argmin(-1)]


def _slanted():
    y, x = np.indices((70, 74))
    return (200 * ((7 * y + 2 * x) % 90 < 45) * ((7 * x - y) % 100 < 50)).astype("u1")


def _texture(picture, quality="draft", **options):
    return lambda device: gs.texture(picture, quality=quality, device=device, **options).image


def _guided(device):
    pictures = [_picture(26, 30, 1, "u2"), _picture(9, 33, 4, "f2")]
    guides = [([p[..., 0] for p in pictures], _picture(7, 5)[..., 1])]
    return gs.texture(pictures, guides=guides, shape=(19, 23), quality="draft", device=device).image


def _holes(device):
    picture, hole = _picture(50, 53), np.zeros((50, 53), bool)
    hole[32:, :19] = True
    filled = gs.inpaint(picture, hole=hole, quality="draft", device=device)
    return filled.image, filled.apply(_picture(75, 80, 1, "f8"))


def _outlines(device):
    y, x = np.indices((80, 120))
    bowl = (y + (x - 60) ** 2 / 90) % 25 / 25
    hole = (abs(x - 60) < 22) & (y > 15) & (y < 68)
    filled = gs.inpaint(bowl, hole=hole, quality="draft", device=device)
    return filled.image, filled.apply(_picture(120, 180, 5, "f8"), blend=True)


def _prepared(device):
    options = {"corners": (1, 2, 28, 0, 30, 25, 0, 24), "resample": 0.8, "even_light": True}
    return gs.prepare(_picture(26, 30), device=device, **options).image


def _stained(device):
    picture = np.random.default_rng(0).integers(0, 60, (49, 51, 3), np.uint8)
    picture[22:26, 24:27] = 255
    return gs.texture(picture, shape=(41, 67), wrap="x", quality="draft", device=device).image


def _lone_shape(device):
    picture = np.random.default_rng(0).integers(0, 60, (67, 69), np.uint8)
    picture[30:38, 31:37] += 12
    return gs.texture(picture, shape=(37, 111), device=device).image


def _blemished(device):
    picture = np.random.default_rng(0).integers(0, 256, (49, 51), np.uint8)
    mask = np.pad(np.zeros((3, 4), bool), ((22, 24), (25, 22)), constant_values=True)
    return gs.texture(
        picture, source_mask=mask, shape=(31, 43), quality="draft", device=device
    ).image


def _jointed(device):
    exemplar, mask = paving(64, 14)[0], np.tri(64, 64, 50) > 0
    options = {"source_mask": mask, "wrap": "x", "device": device}
    return gs.texture(exemplar, shape=(33, 53), **options).image


def _texture_of_boards(device):
    options = {"source_mask": np.tri(72, 72, 60) > 0, "tileable": True, "device": device}
    return gs.texture(parquet(72, 10.3, 2)[0], shape=(45, 38), **options).image


def _jointed_under_a_guide(device):
    ramp = np.linspace(0, 1, 30).reshape(5, 6)
    options = {"progression": ramp, "source_progression": ramp, "wrap": "y", "device": device}
    return gs.steer(paving(64, 14)[0], shape=(33, 35), **options).image


def _labelled(device):
    exemplars = [paving(64, 14)[0], _picture(5, 27)]
    labels = [np.full(each.shape[:2], n) for n, each in enumerate(exemplars)]
    guide = [each > 0 for each in labels], np.tri(29, 35) > 0
    return gs.texture(exemplars, guides=[guide], wrap="x", device=device).image


def _normals(device):
    result = gs.texture(_picture(20, 22), shape=17, quality="draft", device=device)
    return result.apply(_picture(20, 22), normals="opengl", blend=True)


WORKLOADS = {
    "trials of pieces": lambda device: (
        gs.texture(_cells()[:50, :52], shape=(30, 41), device=device).image
    ),
    "a blemish": _blemished,
    "a landmark": _stained,
    "a lone shape": _lone_shape,
    "joints": _jointed,
    "joints under a guide": _jointed_under_a_guide,
    "labels": _labelled,
    "joints of a tile": lambda device: gs.tile(paving(49, 9)[0], wrap="x", device=device).image,
    "a tapered tile": lambda device: (
        gs.tile(_slanted(), border=25, quality="draft", device=device).image
    ),
    "strangeness": _texture(_cells()[:41, :43], shape=(23, 29), wrap="x", quality="best"),
    "prepared": _prepared,
    "joined normals": _normals,
    "three levels, odd torus": _texture(_picture(97, 99), shape=(67, 45), tileable=True),
    "a stretched lattice": _texture(_slanted(), shape=(45, 50), tileable=True),
    "a large lattice": _texture(parquet(283, 41.3, 2)[0], shape=(17, 231)),
    "a stretched lattice with joints": _texture_of_boards,
    "a band": _texture(ashlar((9, 12, 28, 9), 61), shape=(47, 29), wrap="x"),
    "objects": _texture(_cells(), shape=(37, 41), tileable=True),
    "outlines": _texture(
        _cells() // 2 + _picture(96, 96) % 50, shape=(43, 57), wrap="x", quality="normal"
    ),
    "rims": _texture(_cells()[:61, :67], shape=(45, 39), quality="normal"),
    "one pixel": _texture(_picture(1, 1), shape=(1, 1), tileable=True),
    "a ring": _texture(_picture(33, 35), shape=(13, 21), wrap="x"),
    "one column from a sprite": _texture(_picture(9, 16, 2), shape=(21, 1)),
    "rotated in a narrow mask": _texture(
        _picture(30, 30),
        shape=(13, 17),
        rotate="any",
        mirror=True,
        source_mask=np.tri(30, k=-21, dtype=bool),
    ),
    "turned pieces": _texture(
        _picture(45, 51), shape=(43, 37), rotate="half", mirror=True, wrap="y"
    ),
    "an ornament's tile": _texture(np.pad(np.tri(14), 7), shape=(37, 45), wrap="x"),
    "guided, mixed exemplars": _guided,
    "hole in a corner": _holes,
    "outlines through a hole": _outlines,
    "tile": lambda device: gs.tile(_picture(27, 25), quality="draft", device=device).image,
    "patchmatch": lambda device: gs.ops.patchmatch(
        _picture(8, 19, 5), _picture(11, 9, 5), iterations=2, device=device
    ),
}
