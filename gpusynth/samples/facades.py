"""Generated facades, drawn at 30 pixels a metre."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpusynth.samples.relief import Colour, Relief

STOREY = 96  # pixels: 3.2 m
_GROUND_FLOOR = 108
_CORNICE = 24
_MARGIN = 12  # plain wall at both ends, where facades meet at a corner

_WHITE, _CREAM, _IRON = (236, 233, 225), (226, 216, 194), (44, 46, 50)
_GLASS_TOP, _GLASS_FOOT = np.array([(112, 136, 158), (42, 52, 64)], np.float32)
_CURTAINS = ((196, 190, 174), (170, 172, 170), (176, 158, 132))
_SIGNS = ((38, 74, 62), (120, 40, 38), (36, 52, 88), (52, 48, 46), (150, 108, 44))
_BLOCKS = {"brick": (3, 8), "stone": (12, 28), "panel": (48, 42)}
_JOINTS = {"brick": 1.16, "stone": 0.86, "panel": 0.8}


@dataclass(frozen=True)
class _Style:
    wall: Colour
    trim: Colour
    base: Colour  # of the ground floor
    material: str = "plaster"
    head: str = "lintel"  # over a window: lintel, hood, gable, arch or none
    window: tuple[int, int] = (34, 52)  # width, height
    panes: tuple[int, int] = (2, 3)  # across, down
    frame: Colour = _WHITE
    bay: int = 84
    bays: int = 5
    floors: int = 3  # above the ground floor
    shops: bool = False
    shutters: Colour | None = None
    balconies: bool = False
    pilasters: bool = False
    modern: bool = False
    wear: float = 1.0


def _scaled(colour: Colour, factor: float) -> Colour:
    return colour[0] * factor, colour[1] * factor, colour[2] * factor


def _glazing(
    wall: Relief, x: int, y: int, size: tuple[int, int], panes: tuple[int, int], frame: Colour
) -> None:
    """Glass that mirrors the sky, with curtains or a blind behind some, in its frame."""
    wide, tall = size
    fall = np.linspace(0, 1, tall)[:, None, None] ** 0.7
    glass = (_GLASS_TOP + fall * (_GLASS_FOOT - _GLASS_TOP)) * wall.random.uniform(0.8, 1.1)
    glass = np.repeat(glass, wide, axis=1)
    cloth = np.array(_CURTAINS[wall.random.integers(len(_CURTAINS))], np.float32)
    behind = wall.random.random()
    if behind < 0.35:
        folds = cloth * (0.9 + 0.1 * np.cos(np.arange(wide // 4) * 2.1))[:, None]
        for side in (np.s_[:, : wide // 4], np.s_[:, wide - wide // 4 :]):
            glass[side] += 0.36 * (folds - glass[side])
    elif behind < 0.55:
        drawn = np.s_[: int(tall * wall.random.uniform(0.25, 0.6))]
        glass[drawn] += 0.36 * (cloth - glass[drawn])
    wall.box(x, y, wide, tall, glass, -5)
    for index in range(panes[0] + 1):
        wall.box(x + index * (wide - 2) // panes[0], y, 2, tall, frame, -4)
    for index in range(panes[1] + 1):
        bar = 2 if index in (0, panes[1]) else 1
        wall.box(x, y + index * (tall - 2) // panes[1], wide, bar, frame, -4)


def _railing(wall: Relief, x: int, foot: int, wide: int, style: _Style) -> None:
    wall.box(x - 1, foot, wide + 2, 4, style.trim, 9)
    if style.modern:
        wall.box(x, foot - 24, wide, 24, _scaled(style.base, 1.25), 5)
    else:
        for bar in range(x, x + wide, 3):
            wall.box(bar, foot - 24, 1, 24, _IRON, 0)
        wall.box(x, foot - 5, wide, 1, _IRON, 0)
    wall.box(x, foot - 26, wide, 2, _IRON, 2)


def _window(wall: Relief, middle: int, sill: int, style: _Style, *, balcony: bool) -> None:
    wide, tall = style.window
    x, y = middle - wide // 2, sill - tall
    if style.head == "arch":
        wall.cap(x - 4, y + 2, wide + 8, 15, style.trim, 1, arch=True)
        wall.cap(x, y + 2, wide, 11, style.frame, -4, arch=True)
        wall.cap(x + 2, y + 1, wide - 4, 8, (96, 118, 140), -5, arch=True)
    elif style.head == "lintel":
        wall.box(x - 4, y - 7, wide + 8, 7, style.trim, 1)
        wall.box(middle - 3, y - 9, 6, 9, style.trim, 2)
    elif style.head != "none":
        wall.box(x - 4, y - 8, wide + 8, tall + 8, style.trim, 1.5)
        wall.box(x - 7, y - 10, wide + 14, 3, style.trim, 5)
        if style.head == "gable":
            wall.cap(x - 7, y - 10, wide + 14, 10, style.trim, 5, arch=False)
            wall.cap(x + 2, y - 10, wide - 4, 6, style.trim, 2, arch=False)
    if style.shutters:
        slats = (
            np.array(style.shutters, np.float32)
            * np.where(np.arange(tall) % 3, 1, 0.7)[:, None, None]
        )
        for left in (x - 14, x + wide + 1):
            wall.box(left, y, 13, tall, style.shutters, 2)
            wall.box(left + 2, y + 3, 9, tall - 6, slats[3:-3], 1.5)
    _glazing(wall, x, y, (wide, tall + 14 * balcony), style.panes, style.frame)
    if balcony:
        _railing(wall, x - 7, sill + 14, wide + 14, style)
    else:
        wall.box(x - 4, sill, wide + 8, 3, style.trim, 2 if style.modern else 4)


def _door(wall: Relief, middle: int, style: _Style) -> None:
    x, y = middle - 21, wall.rows - 82
    wall.box(x - 5, y - 5, 52, 87, style.trim, 3)
    wall.box(x - 8, y - 8, 58, 4, style.trim, 7)
    wood = _SIGNS[wall.random.integers(len(_SIGNS))]
    _glazing(wall, x, y, (42, 78), (2, 5), style.frame)
    if not style.modern:
        wall.box(x, y + 15, 42, 63, wood, -4)
        for left in (x + 4, x + 25):
            for top, tall in ((y + 20, 28), (y + 54, 19)):
                wall.box(left, top, 13, tall, _scaled(wood, 1.25), -5.5)
    wall.box(middle, y + 15, 1, 63, _IRON, -5)
    wall.box(middle + 2, y + 48, 2, 5, (200, 170, 90), -3)
    wall.box(x - 5, wall.rows - 4, 52, 4, (140, 138, 134), 6)


def _shop(wall: Relief, middle: int, style: _Style) -> None:
    wide = style.bay - 22
    x, y = middle - wide // 2, wall.rows - 78
    paint = _SIGNS[wall.random.integers(len(_SIGNS))]
    _glazing(wall, x, y, (wide, 64), (2, 1), _scaled(paint, 0.8))
    for left in range(x + 5, x + wide - 9, 9):
        tall = int(wall.random.integers(6, 22))
        goods = np.array((112, 100, 88), np.float32) + wall.random.uniform(-24, 24, 3)
        wall.box(left, y + 61 - tall, 6, tall, goods, -5)
    wall.box(x - 2, y - 13, wide + 4, 13, paint, 3)
    for left in range(x + 10, x + wide - 12, 5):
        if wall.random.random() < 0.85:
            tall = int(wall.random.integers(4, 7))
            wall.box(left, y - 4 - tall, 3, tall, _CREAM, 3)


def _cornice(wall: Relief, style: _Style) -> None:
    if style.modern:
        wall.box(0, 0, wall.cols, 14, style.trim, 2)
    else:
        wall.box(0, 0, wall.cols, _CORNICE - 3, style.trim, 2)
        for x in range(2, wall.cols, 12):
            wall.box(x, 10, 5, 7, style.trim, 7)
        wall.box(0, 6, wall.cols, 4, style.trim, 8)
        wall.box(0, 0, wall.cols, 6, style.trim, 11)
    wall.box(0, 0, wall.cols, 2, (92, 94, 98), 4 if style.modern else 12)


def _draw(name: str, style: _Style) -> np.ndarray:
    street = _CORNICE + style.floors * STOREY
    rows, cols = street + _GROUND_FLOOR, style.bays * style.bay + 2 * _MARGIN
    wall = Relief(rows, cols, zlib.crc32(name.encode()))
    wall.box(0, 0, cols, rows, style.wall, 0)
    if style.material in _BLOCKS:
        wall.masonry(0, rows, _BLOCKS[style.material], style.wall, _JOINTS[style.material])
    if style.base != style.wall:
        wall.masonry(street, rows, _BLOCKS["stone"], style.base, 0.74)
    wall.box(0, rows - 13, cols, 13, _scaled(style.base, 0.72), 1.5)
    for floor in range(style.floors):
        foot = _CORNICE + (floor + 1) * STOREY
        if style.material != "brick":
            wall.box(0, foot - 3, cols, 3, style.trim, 1 if style.modern else 2)
    if style.pilasters:
        for bay in range(style.bays + 1):
            wall.box(_MARGIN + bay * style.bay - 6, 0, 12, street, style.trim, 3)
    if style.floors:
        wall.box(0, street - 3, cols, 7, style.trim, 4)
    for bay in range(style.bays):
        middle = _MARGIN + bay * style.bay + style.bay // 2
        for floor in range(style.floors):
            sill = _CORNICE + (floor + 1) * STOREY - 22
            _window(wall, middle, sill, style, balcony=style.balconies and bay % 2 == 1)
        if bay == style.bays // 2:
            _door(wall, middle, style)
        elif style.shops:
            _shop(wall, middle, style)
        else:
            _window(wall, middle, rows - 28, style, balcony=False)
    _cornice(wall, style)
    return wall.finish(style.wear)


_RED, _BROWN, _GRANITE = (150, 78, 58), (112, 82, 66), (150, 146, 140)
# fmt: off
_STYLES = {
    "brick": _Style(_RED, _CREAM, _RED, "brick"),
    "classical": _Style((224, 192, 124), _WHITE, (204, 190, 160), head="gable", pilasters=True),
    "limestone": _Style((212, 200, 176), _CREAM, (190, 178, 156), "stone", "hood", shops=True,
                        balconies=True),
    "shutters": _Style((214, 158, 116), _CREAM, (214, 158, 116), head="none", window=(30, 50),
                       shutters=(74, 106, 88), wear=1.3),
    "warehouse": _Style(_BROWN, (146, 112, 90), _BROWN, "brick", "arch", (48, 48), (4, 4), _IRON),
    "office": _Style((186, 188, 186), (206, 206, 202), (110, 112, 116), "panel", "none", (66, 50),
                     (3, 1), _IRON, shops=True, modern=True, wear=0.8),
    "rose": _Style((206, 160, 148), _WHITE, _GRANITE, head="hood", bay=72, window=(30, 52),
                   shops=True),
    "sage": _Style((164, 178, 156), _WHITE, (176, 174, 162), head="arch", window=(32, 46)),
    "flats": _Style((222, 218, 206), (196, 194, 188), (128, 104, 88), "panel", "none", (50, 46),
                    (2, 1), balconies=True, modern=True),
    "tower": _Style((70, 88, 102), (150, 160, 168), (84, 88, 94), head="none", window=(52, 66),
                    panes=(2, 1), frame=_IRON, bay=66, bays=6, pilasters=True, shops=True,
                    modern=True, wear=0.4),
    "harbour": _Style((150, 172, 190), _WHITE, _GRANITE, head="gable", bay=72, window=(30, 50),
                      panes=(2, 2), floors=2),
    "terrace": _Style((188, 156, 112), _WHITE, (218, 212, 198), "brick", bay=72, window=(30, 54),
                      floors=2, shops=True),
    "workshop": _Style((160, 96, 72), _CREAM, (160, 96, 72), "brick", "arch", (42, 46), (3, 3),
                       floors=0),
}
# fmt: on

GENERATORS: dict[str, Callable[[], np.ndarray]] = {
    f"facade-{name}": partial(_draw, name, style) for name, style in _STYLES.items()
}
