"""A wall painted as colour and depth, then lit: the canvas of the generated facades."""

from __future__ import annotations

import numpy as np
from PIL import Image

Colour = tuple[float, float, float]

_SHADOW_REACH = 12  # pixels: the shadow of the deepest cornice
_GRIME_FADE = 0.955  # per row: a stain runs about a metre down from its ledge


def blur(values: np.ndarray, radius: int) -> np.ndarray:
    """Average over a square of side ``2 * radius + 1``."""
    side = 2 * radius + 1
    for _ in range(2):
        sums = np.pad(values, ((radius + 1, radius), (0, 0)), "edge").cumsum(0)
        values = ((sums[side:] - sums[:-side]) / side).T
    return values


class Relief:
    """Colours from 0 to 255, and depths in pixels that grow towards the street."""

    def __init__(self, rows: int, cols: int, seed: int) -> None:
        self.rows, self.cols = rows, cols
        self.random = np.random.default_rng(seed)
        self.colour = np.zeros((rows, cols, 3), np.float32)
        self.depth = np.zeros((rows, cols), np.float32)

    def noise(self, tall: int, wide: int) -> np.ndarray:
        """Smooth noise of about unit deviation whose blobs have the given size."""
        shape = (self.rows // tall + 2, self.cols // wide + 2)
        coarse = Image.fromarray(self.random.standard_normal(shape).astype(np.float32))
        return np.asarray(coarse.resize((self.cols, self.rows), Image.Resampling.BICUBIC))

    def box(
        self, x: int, y: int, wide: int, tall: int, colour: Colour | np.ndarray, depth: float
    ) -> None:
        """Paint a rectangle from its top left corner."""
        area = np.s_[max(y, 0) : y + tall, max(x, 0) : x + wide]
        self.colour[area] = colour
        self.depth[area] = depth

    def cap(
        self, x: int, y: int, wide: int, rise: int, colour: Colour, depth: float, *, arch: bool
    ) -> None:
        """Paint half an ellipse, or a gable, that stands on row ``y``."""
        across = np.abs(np.arange(wide) + 0.5 - wide / 2) / (wide / 2)
        outline = rise * (np.sqrt(1 - across**2) if arch else 1 - across)
        cover = np.clip(outline - np.arange(rise)[::-1, None], 0, 1)
        area = np.s_[y - rise : y, x : x + wide]
        self.colour[area] += cover[..., None] * (np.array(colour, np.float32) - self.colour[area])
        self.depth[area] += cover * (depth - self.depth[area])

    def masonry(
        self, top: int, bottom: int, block: tuple[int, int], colour: Colour, joint: float
    ) -> None:
        """Lay courses of (tall, wide) blocks; ``joint`` scales the colour of the mortar."""
        y, x = np.ogrid[0 : bottom - top, 0 : self.cols]
        course = y // block[0]
        along = x + course % 2 * (block[1] // 2)
        spread = 0.075 if block[0] < 6 else 0.025  # bricks differ more than cut stones
        tones = 1 + spread * self.random.standard_normal((bottom, self.cols // block[1] + 2))
        mortar = (y % block[0] == 0) | (along % block[1] == 0)
        tone = np.where(mortar, joint, tones[course, along // block[1]])
        self.colour[top:bottom] = tone[..., None] * np.array(colour, np.float32)

    def finish(self, wear: float) -> np.ndarray:
        """Light the relief from above, weather it, and return uint8 pixels."""
        depth = self.depth
        shadow = np.zeros_like(depth)
        for step in range(1, _SHADOW_REACH):
            above = np.pad(depth, ((step, 0), (step // 3, 0)), "edge")[: self.rows, : self.cols]
            shadow = np.maximum(shadow, np.clip((above - depth - 0.9 * step) / 2 + 0.5, 0, 1))
        rise = np.diff(depth, axis=0, prepend=depth[:1])
        light = 1 - 0.36 * blur(shadow, 1) + 0.07 * np.clip(rise, 0, 2)
        light += 0.03 * np.clip(np.diff(depth, axis=1, prepend=depth[:, :1]), -2, 2)
        light -= 0.06 * np.clip(blur(depth, 3) - depth, 0, 3)

        grime = np.clip(-rise / 3, 0, 1) * (depth >= 0)
        for row in range(1, self.rows):
            grime[row] = np.maximum(grime[row], grime[row - 1] * _GRIME_FADE)
        splash = np.clip((np.arange(self.rows)[:, None] - self.rows + 40) / 40, 0, 1) ** 2
        stain = 0.13 * (grime + splash) * np.clip(0.7 + 0.5 * self.noise(60, 3), 0, 2)
        stain += 0.016 * self.noise(50, 40) + 0.012 * self.noise(7, 7) + 0.016 * self.noise(1, 1)
        light *= 1 - wear * stain * np.where(depth >= 0, 1, 0.3)
        return np.rint(self.colour * light[..., None]).clip(0, 255).astype(np.uint8)
