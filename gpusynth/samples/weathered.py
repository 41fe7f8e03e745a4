"""Surfaces whose layers wear away, more and more from one side to the other."""

from __future__ import annotations

import numpy as np

from gpusynth.samples.painting import blur, colours, develop, grid, light, mix, noise, ramp, step

_SIDE = 384


def rust() -> np.ndarray:
    """Painted steel: sound paint, stains, primer, fresh rust, then dark scale."""
    rng = np.random.default_rng(4)
    y, x = grid(_SIDE)
    age = 4.6 * ((0.8 * x + 0.2 * y) / _SIDE - 0.54)
    decay = age + 0.85 * noise(rng, _SIDE, 22, 5, gain=0.6)
    decay += 1.7 * step(noise(rng, _SIDE, 4.5, 2) + 0.3 * age, 1.5, 2.8)
    grit, blotches = noise(rng, _SIDE, 1.4), noise(rng, _SIDE, 8, 3, gain=0.8)
    chipped, bare = step(decay, -0.3, -0.1), step(decay + 0.08 * blotches, -0.04, 0.2)
    flakes = step(decay + 0.45 * blotches, 1.55, 1.75)

    paint = ramp(0.5 + 0.06 * blotches + 0.03 * grit + 0.1 * decay, "2f7480 3f8c93 62a8a6 9cc4b8")
    runs = blur(bare, 2.5)
    for row in range(1, _SIDE):  # rain carries the stain down
        np.maximum(runs[row], 0.955 * runs[row - 1], out=runs[row])
    streaks = step(noise(rng, _SIDE, 60, 2, stretch=0.07), -1, 1.8)
    stain = (1.1 * runs * streaks + 1.1 * blur(bare, 3)).clip(0, 0.85)
    paint = mix(paint, colours("a06a28"), stain)
    primer = mix(colours("dcd2b8"), colours("c48a48"), step(blotches, -1, 2))
    oxide = ramp(
        0.06 + 0.2 * decay + 0.09 * blotches + 0.06 * grit + 0.14 * flakes,
        "c98440 b0602c 904824 70381f 522e22 3c2926",
    )
    colour = mix(mix(paint, primer, chipped), oxide, bare)
    height = 0.5 * step(decay, -0.9, -0.2) - 1.1 * chipped - 0.4 * bare + 0.9 * flakes
    height += (0.02 + 0.17 * bare) * grit + (0.04 + 0.3 * bare) * blotches
    return develop(light(colour, height, gloss=0.05 * (1 - chipped), hollows=3))


def _flakes(rng: np.random.Generator, tall: float, wide: float) -> tuple[np.ndarray, ...]:
    """Break the picture into cells; return the distance to a crack, and each cell's y and x."""
    y, x = grid(_SIDE)
    y = (y + 1.3 * noise(rng, _SIDE, 9, 3)) / tall + 2
    x = (x + 0.9 * noise(rng, _SIDE, 12, 3)) / wide + 2
    rows, cols = int(y.max()) + 3, int(x.max()) + 3
    seeds = np.indices((rows, cols), np.float32) + rng.random((2, rows, cols), np.float32)
    seed_y, seed_x = seeds.reshape(2, -1)
    home = y.astype(int) * cols + x.astype(int)
    nearest, second, owner = np.full_like(y, 9), np.full_like(y, 9), home
    for offset in (row * cols + col for row in (-1, 0, 1) for col in (-1, 0, 1)):
        cell = home + offset
        apart = np.sqrt((seed_y[cell] - y) ** 2 + (seed_x[cell] - x) ** 2)
        second = np.minimum(second, np.maximum(nearest, apart))
        owner = np.where(apart < nearest, cell, owner)
        nearest = np.minimum(nearest, apart)
    centre_y, centre_x = (seed_y[owner] - 2) * tall, (seed_x[owner] - 2) * wide
    centre = (at.clip(0, _SIDE - 1).astype(int) for at in (centre_y, centre_x))
    return (second - nearest) * wide / 2, *centre


def peeling_paint() -> np.ndarray:
    """Blue paint that cracks and flakes off a cream undercoat, which flakes off grey wood."""
    rng = np.random.default_rng(6)
    y, x = grid(_SIDE)
    decay = 4.4 * ((0.85 * x + 0.15 * y) / _SIDE - 0.5)
    decay += 0.75 * noise(rng, _SIDE, 38, 4, gain=0.65, stretch=0.5)
    grit, grain = noise(rng, _SIDE, 1.4), noise(rng, _SIDE, 70, 3, gain=0.9, stretch=0.07)
    dirt = noise(rng, _SIDE, 16, 4, gain=0.7, stretch=0.6)
    colour = ramp(0.55 + 0.15 * grain + 0.07 * dirt + 0.05 * grit, "2e241d 5e4b3b 8a735c ab9a84")
    height = 0.3 * grain
    coats = (
        (0.75, 15, 8, "b9a988 ddd2b6 efe8d4"),
        (-0.1, 21, 13, "2a5578 3f7298 6494b0 98b8c4"),
    )
    for lasts, tall, wide, shades in coats:
        to_crack, centre_y, centre_x = _flakes(rng, tall, wide)
        luck = grit[centre_y, centre_x]
        # A flake falls mostly as one piece.
        wear = 0.75 * decay[centre_y, centre_x] + 0.25 * decay + 0.16 * luck - lasts
        cracked = step(decay - lasts + 0.3 * dirt, -1.9, -0.1)
        edge = to_crack - 0.95 * cracked + 0.45
        cover = step(edge, -0.45, 0.55) * step(blur(step(wear, 0.03, -0.03), 0.7), 0.25, 0.85)
        tone = 0.55 + 0.1 * wear.clip(-2, 0) * cracked + 0.06 * (dirt + luck * cracked + decay)
        colour = mix(colour, ramp(tone + 0.02 * grain + 0.015 * grit, shades), cover)
        curl = cracked * step(edge, 3.5, 0) * (0.8 + 0.35 * luck)
        height += cover * (1.1 + curl - 0.1 * grain)
    return develop(light(colour, height + 0.03 * grit, gloss=0.03, hollows=2.5))
