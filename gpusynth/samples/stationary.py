"""Textures that look alike everywhere, painted at twice their size and then reduced."""

from __future__ import annotations

import math

import numpy as np

from gpusynth.samples.painting import (
    alike,
    blur,
    colours,
    develop,
    grid,
    light,
    look_up,
    mix,
    noise,
    ramp,
    scatter,
    splat,
    step,
    window,
)

_SIDE = 512


def pebbles() -> np.ndarray:
    """River stones of many minerals, lying on smaller ones."""
    rng = np.random.default_rng(3)
    minerals = colours(
        "8f969c 717b86 56606b b9b4aa d9d2c4 e6e0d5 c2a585 b08462 9c6a55 85897c a39b92 cdb99c"
    )
    mottle, specks = noise(rng, _SIDE, 14, 3, gain=0.7), noise(rng, _SIDE, 2.2)
    height, veins = specks * 0.3 - 8, np.zeros_like(specks)
    owner = np.zeros((_SIDE, _SIDE), int)
    tints, grains = [colours("463d33")[0]], [0.3]  # the first is the sand's
    lower = rng.uniform(12, 18, 280)
    upper = np.concatenate([np.linspace(31, 18, 85), np.linspace(18, 9, 80)])
    for level, radii, spacing, brightness in ((-9, lower, 0.8, 0.6), (3, upper, 0.95, 1.0)):
        for y, x, radius in scatter(rng, _SIDE, radii, spacing):
            near, dy, dx = window(_SIDE, y, x, 1.35 * radius)
            angle, oval, egg, tilt, vein, tone, grain = rng.random(7).tolist()
            cos, sin = math.cos(angle * math.tau) / radius, math.sin(angle * math.tau) / radius
            long, short = 1.04 + 0.24 * oval, 0.98 - 0.17 * oval
            along = dx * (cos / long) + dy * (sin / long)
            across = dy * (cos / short) - dx * (sin / short)
            # An ellipse with one blunt end and slightly square shoulders.
            dome = 1 - along**2 - across**2 * (1 + 0.4 * egg * along - 0.35 * tone * along**2)
            top = level + radius * (0.55 * np.sqrt(np.abs(dome)) + 0.25 * (tilt - 0.5) * along)
            shows = (dome > 0) & (top > height[near])
            band = along + 0.5 * across + 0.4 * dome - 4 * vein if vein < 0.12 else 9
            np.copyto(veins[near], 1 / (1 + ((band / 0.07) ** 2) ** 2), where=shows)
            np.copyto(height[near], top, where=shows)
            np.copyto(owner[near], len(tints), where=shows)
            tints.append(minerals[rng.integers(len(minerals))] * brightness * (0.85 + 0.3 * tone))
            grains.append(0.04 + 0.22 * grain**3)
    pattern = 1 + 0.08 * mottle + np.array(grains, np.float32).take(owner) * specks
    colour = np.array(tints).take(owner, axis=0) * pattern[..., None]
    colour = mix(colour, colours("e8e2d6"), 0.75 * veins)
    return develop(light(colour, height + 0.05 * specks, gloss=0.07, hollows=9), 2)


def bricks() -> np.ndarray:
    """An old wall in running bond, each brick fired a little differently."""
    rng = np.random.default_rng(5)
    course, length, joint = 35.0, 98.0, 2.7
    y, x = grid(_SIDE)
    y = y[:, :1] + 11
    row = (y / course).astype(np.int16)
    x = x + ((row % 2) * length / 2 + rng.normal(20, 2, row.max() + 1)[row]).astype(np.float32)
    col = (x / length).astype(np.int16)
    brick = row * (col.max() + 1) + col
    firing, lean, rise, shift, size = rng.random((5, brick.max() + 1), np.float32).take(brick, 1)
    u, v = x - col.astype(np.float32) * length - length / 2, y % course - course / 2
    # Each brick shows its own piece of the clay, so that no blotch crosses a joint.
    clay = look_up(noise(rng, _SIDE, 16, 4, gain=0.75, stretch=1.8), y + 97 * col, x + 131 * row)
    grit, wear = noise(rng, _SIDE, 2.2), noise(rng, _SIDE, 11, 3, gain=0.65)
    ends = np.abs(u + 2 * (shift - 0.5)) - (length / 2 - joint - 3 - size)
    beds = np.abs(v + 0.025 * (lean - 0.5) * u + shift - 0.5) - (course / 2 - joint - 3)
    inside = 3 - np.hypot(ends.clip(0), beds.clip(0)) - np.maximum(ends, beds).clip(None, 0)
    inside += 0.35 * wear - 2.2 * step(wear, 1.0, 2.4)
    pits = step(noise(rng, _SIDE, 3.5, stretch=1.5), 1.7, 2.6)
    face = ramp(
        0.12 + 0.76 * alike(np.power, firing, 0.8) + 0.06 * clay,
        "4a3433 70392f 92442f a85236 b4603d c47a50 cf9a6e",
    )
    face *= (1 + 0.09 * grit - 0.4 * pits)[..., None]
    bloom = step(clay + 0.5 * grit + noise(rng, _SIDE, 90), 1.2, 4)
    face = mix(face, colours("d8c8b4"), 0.4 * bloom)
    mortar = ramp(0.55 + 0.17 * grit + 0.1 * wear, "8c8272 bfb5a2 ddd5c4")
    height = step(inside, -1, 2.5) * (2.4 + 1.6 * rise + 0.3 * clay - 0.8 * pits) + 0.16 * grit
    return develop(light(mix(mortar, face, step(inside, -0.7, 0.7)), height, hollows=5), 2)


def moss() -> np.ndarray:
    """Cushions of thousands of star-shaped shoots."""
    rng = np.random.default_rng(8)
    ground = np.zeros((_SIDE, _SIDE), np.float32)
    vigour = np.zeros_like(ground)
    radii = np.concatenate([rng.uniform(28, 44, 45), np.linspace(27, 13, 110)])
    for y, x, radius in scatter(rng, _SIDE, radii, 0.85):
        near, dy, dx = window(_SIDE, y, x, 1.2 * radius)
        dome = 0.6 * np.sqrt(((1.15 * radius) ** 2 - dy * dy - dx * dx).clip(0))
        vigour[near][dome > ground[near]] = rng.random()
        np.maximum(ground[near], dome, out=ground[near])
    ground = blur(ground, 2.5) + 1.6 * noise(rng, _SIDE, 14, 2)
    shoots, leaves, reach = 7000, 8, np.linspace(0, 1, 8, dtype=np.float32)
    y, x = rng.uniform(0, _SIDE - 1, (2, shoots, 1, 1)).astype(np.float32)
    size, lift, hue = rng.random((3, shoots, 1, 1), np.float32)
    angle = (np.arange(leaves)[:, None] + rng.random((shoots, leaves, 1))) * (2 * np.pi / leaves)
    base = look_up(ground, y, x)
    tone = 0.08 + base / 70 + 0.2 * look_up(vigour, y, x) + 0.2 * lift + 0.2 * (1 - reach)
    paint = ramp(tone + 0 * angle, "1a240e 30461a 506e20 7c982a a8b840 ccd068")
    dry = step(look_up(noise(rng, _SIDE, 26, 2), y, x) + 2 * hue - base / 12, 0.9, 2.2)
    paint = mix(paint, colours("a8772e"), 0.6 * dry)
    out = (3.5 + 4 * size) * reach
    height, colour = ground - 1, ramp(ground / 28, "120f08 1d2a0e 35501a")
    points = [y + out * np.sin(angle), x + out * np.cos(angle), base + 4 * lift + 1 - reach]
    splat(height, colour, points, paint)
    relief = 0.75 * blur(height, 2.2) + 0.25 * height
    return develop(1.15 * light(colour, relief, hollows=9), 2)


def weave() -> np.ndarray:
    """Basketwork: bands of three canes, over and under."""
    rng = np.random.default_rng(2)
    band, canes = 41.0, 3
    y, x = grid(_SIDE)
    y, x = y + 17 + 0.7 * noise(rng, _SIDE, 70), x + 9 + 0.7 * noise(rng, _SIDE, 70)
    height = np.full((_SIDE, _SIDE), -9, np.float32)
    colour = np.zeros((_SIDE, _SIDE, 3), np.float32) + colours("24160c")
    for across, along, phase, dye in ((y, x, 0, 0.1), (x, y, 1, -0.08)):
        which = across // band
        within = ((across % band) / band - 0.5) * 1.12 + 0.5
        cane = (which * canes + np.floor(within * canes)).astype(int)
        own = rng.random(cane.max() + 2, np.float32)[cane]
        round_ = 1 - (2 * (within * canes % 1) - 1) ** 2
        fibres = noise(rng, _SIDE, 1.8, 1, stretch=22) + 0.7 * noise(rng, _SIDE, 7, stretch=8)
        fibres = look_up(fibres, across, along + 400 * own)
        arch = alike(np.sin, np.pi * (along / band + which + phase))
        top = 5 * arch + 3 * np.sqrt(round_.clip(0)) + own + 0.1 * fibres
        shows = (within > 0) & (within < 1) & (top > height)
        tone = 0.38 + dye + 0.3 * own + 0.05 * fibres + 0.08 * round_
        height[shows] = top[shows]
        colour[shows] = ramp(tone[shows], "5a3418 96602c c4914e e0bb7c f0dcac")
    return develop(light(colour, height, gloss=0.14, hollows=7), 2)
