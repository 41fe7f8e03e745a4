"""Redraws docs/pictures from the built-in samples: ``python -m tools.pictures [NAME...]``.

Each function of `PICTURES` gives the panels of one picture, by caption. The last need Chromium, bpy
or OpenGL.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import gpusynth as gs
from gpusynth.samples import load
from tools import browser
from tools.blender import build

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "pictures"
WIDTH = 800  # at most, which keeps a picture under 100 KB
GAP = 12
CAPTION = 22
WIDE = (384, 768)

Panels = Mapping[str, Any]  # anything that converts to an array
PICTURES: dict[str, Callable[[], Panels]] = {}


def picture(panels: Callable[[], Panels]) -> Callable[[], Panels]:
    PICTURES[panels.__name__] = panels
    return panels


def _grown(name: str, method: Callable[..., gs.Result], **options: Any) -> Panels:
    return {"exemplar": load(name), method.__name__: method(f"sample:{name}", **options)}


def _coordinates(rows: int, cols: int) -> np.ndarray:
    """(y, x) from the centre, in halves of the height."""
    return (np.indices((rows, cols)) - np.reshape([rows / 2, cols / 2], (2, 1, 1))) / (rows / 2)


@picture
def pebbles() -> Panels:
    return _grown("pebbles", gs.texture, shape=(512, 1024), tileable=True)


@picture
def prepare() -> Panels:
    wall = Image.fromarray(np.asarray(gs.texture("sample:bricks", shape=640)))
    terms = (0.9, -0.42, 150, 0, 0.75, 0, 0, -0.0014)
    seen = wall.transform((384, 320), Image.Transform.PERSPECTIVE, terms, Image.Resampling.BICUBIC)
    photograph = np.uint8(np.asarray(seen) * np.linspace(1.05, 0.5, 384)[:, None])
    ready = gs.prepare(photograph, rectify=True, even_light=True)
    return {
        "photograph": photograph,
        "rectified, in even light": ready,
        "texture": gs.texture(ready, shape=(320, 448)),
    }


@picture
def guides() -> Panels:
    y, x = _coordinates(384, 512)
    path = abs(y - 0.45 * np.sin(2.5 * x)) < 0.35
    sources = [np.zeros((256, 256), bool), np.ones((256, 256), bool)]
    garden = gs.texture(["sample:moss", "sample:pebbles"], guides=[(sources, path)])
    exemplars = np.vstack([load("moss")[:192], load("pebbles")[:192]])
    return {"exemplars": exemplars, "target guide": path, "result": garden}


@picture
def materials() -> Panels:
    colour = load("pebbles")
    height = ndimage.gaussian_filter(colour.mean(axis=2) / 255, 2)
    dy, dx = np.gradient(24 * height)
    normal = np.dstack([-dx, dy, np.ones_like(dx)])
    normal = 0.5 + 0.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True)
    result = gs.texture(colour, shape=384, tileable=True)
    return {
        "material": np.vstack([colour[:192], np.uint8(255 * normal[:192])]),
        "colour": result,
        "height": result.apply(height),
        "normal": result.apply(normal, normals="opengl"),
    }


@picture
def inpaint() -> Panels:
    y, x = _coordinates(256, 256)
    hole, wall = np.hypot(y, x + 0.1) < 0.4, load("bricks")
    wall[hole] = 255
    return {"picture with a hole": wall, "inpaint": gs.inpaint(wall, hole=hole)}


@picture
def tile() -> Panels:
    return {
        "the exemplar, repeated": np.tile(load("pebbles"), (2, 2, 1)),
        "after tile": np.tile(gs.tile("sample:pebbles"), (2, 2, 1)),
    }


@picture
def steer() -> Panels:
    return _grown("fur", gs.steer, direction="vortex", shape=WIDE)


@picture
def progression() -> Panels:
    target = np.exp(-1.2 * np.square(_coordinates(384, 384)).sum(axis=0))
    return {
        "exemplar": load("peeling-paint"),
        "its progression": gs.analyze("sample:peeling-paint").progression,
        "target": target,
        "steer": gs.steer("sample:peeling-paint", progression=target),
    }


@picture
def weather() -> Panels:
    frames = gs.weather("sample:rust", frames=5, shape=256)
    return {f"frame {number}": frame for number, frame in enumerate(frames)}


@picture
def mesh() -> Panels:
    def view(name: str, **options: Any) -> np.ndarray:
        return gs.mesh("sample:knot", f"sample:{name}", **options).preview(side=384)[:384, :384]

    return {
        "pebbles": view("pebbles"),
        "rust, by height": view("rust", progression_from="height"),
        "wood, along the crests": view("wood", direction="crest"),
    }


@picture
def layers() -> Panels:
    return _grown("peeling-paint", gs.layers, shape=WIDE)


@picture
def terrain() -> Panels:
    land = gs.terrain("sample:terrain", shape=(384, 512))
    return {"height map": load("terrain"), "terrain": land, "hill-shaded": land.preview}


@picture
def pattern() -> Panels:
    return _grown("swirls", gs.pattern, shape=WIDE)


@picture
def control() -> Panels:
    ring = abs(np.hypot(*_coordinates(448, 448)) - 0.65) < 0.3
    wreath = gs.pattern("sample:swirls", control=ring)
    return {"exemplar": load("swirls"), "control mask": ring, "pattern": wreath}


@picture
def flow() -> Panels:
    return _grown("bricks", gs.flow, field="vortex", shape=WIDE)


@picture
def fields() -> Panels:
    names = ("vortex", "source", "saddle", "waves")
    return {name: gs.flow("sample:streaks", name, shape=288, scale=1) for name in names}


@picture
def facade() -> Panels:
    wide = gs.facade("sample:facade-classical", shape=(516, 1100))
    return {"source": load("facade-classical"), "facade": wide}


@picture
def studio() -> Panels:
    with (
        tempfile.TemporaryDirectory() as home,
        browser.studio(Path(home), "sample:rust") as served,
        browser.chromium() as chromium,
    ):
        page = chromium.new_page(viewport={"width": 1200, "height": 700})
        page.goto(served.address)
        browser.settle(page)
        browser.press(page, "Steer")
        page.fill("#brush-options [name=size]", "0.3")
        turns = np.linspace(-1, 4.2, 16)
        browser.drag(page, [(0.5 + 0.3 * np.cos(t), 0.5 + 0.3 * np.sin(t)) for t in turns])
        browser.settle(page)
        return {"": Image.open(io.BytesIO(page.screenshot())).convert("RGB")}


@picture
def blender() -> Panels:
    with tempfile.TemporaryDirectory() as home:
        image, frame = Path(home, "rust.png"), Path(home, "frame.png")
        Image.fromarray(load("rust")).save(image)
        command = Path(sys.executable).with_name("gpusynth")
        scene = [Path(__file__).with_name("blender_scene.py"), build(Path(home, "x.zip")), command]
        bpy = {"PYTHONPATH": str(Path(sys.prefix, "blender")), "BLENDER_USER_RESOURCES": home}
        subprocess.run(
            [sys.executable, "-S", *scene, image, frame], env=os.environ | bpy, check=True
        )
        return {"image": load("rust"), "Texture Object": Image.open(frame).convert("RGB")}


@picture
def editor() -> Panels:
    from gpusynth.device import get_device
    from gpusynth.methods.facade.request import Request, Resizer, load_source
    from gpusynth.viewer.context import headless
    from gpusynth.viewer.editor import _View
    from gpusynth.viewer.editor_state import Editor
    from gpusynth.viewer.objects import Canvas

    resizer = Resizer(load_source(get_device("auto"), "sample:facade-brick", None), None)
    door = (190, 325, 64, 95, 560, 325)
    request = Request.checked(resizer.image.extent, shape=(420, 700), place=[door])
    window = SimpleNamespace(size=(1000, 640), density=1, show=lambda title: None)
    with headless():
        canvas = Canvas(window.size, 1)
        canvas.bind()
        _View(Editor(resizer, request, Path("facade.png")), cast(Any, window)).draw()
        return {"": canvas.read()[..., :3].copy()}


@picture
def city() -> Panels:
    from gpusynth.viewer.render import render

    return {"": render(gs.City.build(), shape=(512, 1024))}


@picture
def cuts() -> Panels:
    from gpusynth.viewer.render import render

    town = gs.City.build(buildings=60)
    return {
        caption: render(town, shape=(480, 640), view="street", cuts=shown)
        for caption, shown in (("drawn by the shader", False), ("with the cuts shown", True))
    }


def _as_image(panel: Any) -> Image.Image:
    pixels = np.asarray(panel)
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    return Image.fromarray(np.rint(pixels / white * 255).clip(0, 255).astype(np.uint8))


def sheet(panels: Panels) -> Image.Image:
    """The panels side by side at one scale, each over its caption."""
    images = [_as_image(panel) for panel in panels.values()]
    gaps = GAP * (len(images) - 1)
    scale = min(1, (WIDTH - gaps) / sum(image.width for image in images))
    sizes = [(int(image.width * scale), int(image.height * scale)) for image in images]
    width, height = sum(w for w, _ in sizes) + gaps, max(h for _, h in sizes)
    whole = Image.new("RGB", (width, height + CAPTION * any(panels)), "white")
    draw, font, left = ImageDraw.Draw(whole), ImageFont.load_default(13), 0
    for caption, image, size in zip(panels, images, sizes, strict=True):
        whole.paste(image.resize(size, Image.Resampling.LANCZOS), (left, height - size[1]))
        draw.text((left + size[0] / 2, height + CAPTION / 2), caption, "#444", font, "mm")
        left += size[0] + GAP
    return whole


if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in PICTURES]:
        raise SystemExit(f"there is no picture {unknown[0]}: choose from {', '.join(PICTURES)}")
    for name in sys.argv[1:] or PICTURES:
        sheet(PICTURES[name]()).save(FOLDER / f"{name}.jpg", quality=78, optimize=True)
