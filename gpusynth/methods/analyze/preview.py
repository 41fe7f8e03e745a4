"""A picture of an analysis, as in the paper's Figure 1."""

from __future__ import annotations

import numpy as np
from PIL import Image, ImageDraw

from gpusynth.files.pixels import preview

_SIDE = 600  # pixels, of each panel's longer side
_SPACING = 14  # pixels between direction marks
_FINER = 2  # marks are drawn at this scale and reduced, which smooths them
_RAMP = np.array([(30, 20, 70), (50, 95, 145), (45, 160, 135), (150, 205, 85), (250, 235, 130)])


def _tinted(values: np.ndarray, size: tuple[int, int], resample: Image.Resampling) -> Image.Image:
    """Values in 0..1 on a ramp whose lightness rises with them."""
    small = np.asarray(Image.fromarray(values.astype(np.float32)).resize(size, resample))
    knots = np.linspace(0, 1, len(_RAMP))
    return Image.fromarray(
        np.dstack([np.interp(small, knots, c) for c in _RAMP.T]).astype(np.uint8)
    )


def _marked(panel: Image.Image, direction: np.ndarray) -> Image.Image:
    """A dimmed panel under short lines that are as long as the direction is strong."""
    fine = panel.resize((panel.width * _FINER, panel.height * _FINER)).point(lambda v: v * 0.6)
    pen, step = ImageDraw.Draw(fine), _SPACING * _FINER
    for y in range(step // 2, fine.height, step):
        for x in range(step // 2, fine.width, step):
            under = y * direction.shape[0] // fine.height, x * direction.shape[1] // fine.width
            dx, dy = direction[under] * step * 0.55
            pen.line((x - dx, y - dy, x + dx, y + dy), "white", _FINER + 1)
    return fine.reduce(_FINER)


def draw_preview(
    exemplar: np.ndarray, progression: np.ndarray, direction: np.ndarray, layers: np.ndarray
) -> np.ndarray:
    """Four panels: the exemplar and its progression, over its directions and its layers in 0..1."""
    rows, cols = progression.shape
    size = max(cols * _SIDE // max(rows, cols), 1), max(rows * _SIDE // max(rows, cols), 1)
    shown = Image.fromarray(preview(exemplar)).convert("RGBA").resize(size)
    plain = Image.alpha_composite(Image.new("RGBA", size, "grey"), shown).convert("RGB")
    panels = [
        [plain, _tinted(progression, size, Image.Resampling.BILINEAR)],
        [_marked(plain, direction), _tinted(layers, size, Image.Resampling.NEAREST)],
    ]
    return np.vstack([np.hstack([np.asarray(panel) for panel in row]) for row in panels])
