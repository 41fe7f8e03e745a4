"""Textures with a grain, which runs roughly from left to right."""

from __future__ import annotations

import numpy as np

from gpusynth.samples.painting import (
    alike,
    blur,
    develop,
    grid,
    light,
    look_up,
    noise,
    ramp,
    splat,
    step,
)

_SIDE = 512


def fur() -> np.ndarray:
    """A fox's coat: tufts of hairs that are dark at the root and gather to a pale tip."""
    rng = np.random.default_rng(1)
    tufts, hairs = 620, 17
    along = np.linspace(0, 1, 72, dtype=np.float32)
    y, x = rng.uniform((-30, -75), (_SIDE + 30, _SIDE), (tufts, 1, 1, 2)).astype("f").T[..., None]
    y, x = y.reshape(-1, 1, 1), x.reshape(-1, 1, 1)
    seat = (y.clip(0, _SIDE - 1), x.clip(0, _SIDE - 1))
    lie, bend, lift, tint = rng.standard_normal((4, tufts, 1, 1), np.float32)
    aside, back, stray, pale = rng.standard_normal((4, tufts, hairs, 1), np.float32)
    slope = 0.11 * look_up(noise(rng, _SIDE, 130), *seat) + 0.07 * lie + 0.05 * stray
    run = (63 + 4 * back.clip(-2, 2)) * along
    hair_y = (
        y
        + run * (slope + 0.1 * bend * along)
        + 8 * aside * (1 - 0.65 * alike(np.power, along, 1.5))
    )
    hair_z = 9 * along + 1.1 * lift + 0.5 * pale - 0.9 * np.abs(aside)
    coat = 0.045 * look_up(noise(rng, _SIDE, 70, stretch=1.5), *seat)
    tone = 0.2 + 0.55 * alike(np.power, along, 1.3) + coat + 0.035 * tint + 0.06 * pale
    height = np.full((_SIDE, _SIDE), -1, np.float32)
    colour = ramp(0.5 + 0.2 * noise(rng, _SIDE, 2, stretch=20), "4a2812 a86430")
    paint = ramp(tone, "38200f 744020 a86430 cc9050 e6c08c f8ecd4")
    splat(height, colour, [hair_y, x + 7 * back + run, hair_z], paint)
    return develop(1.1 * light(colour, 0.6 * blur(height, 2.5) + 0.05 * height, hollows=8), 2)


def wood() -> np.ndarray:
    """A planed board, whose growth rings part round a few knots."""
    rng = np.random.default_rng(7)
    y, x = grid(_SIDE)
    depth = y + 9 * noise(rng, _SIDE, 80, 2, gain=0.3, stretch=3.2)
    knots, rough = np.zeros_like(y), 0.06 * noise(rng, _SIDE, 14, 2)
    for knot_y, knot_x, size in ((135, 150, 20), (370, 375, 15)):
        apart = np.hypot(y - knot_y, (x - knot_x) / 1.9) / size + rough
        depth -= (y - knot_y) / (1 + 0.45 * apart**2)
        knots += step(apart, 1.7, 0.2) * (0.8 + 0.2 * alike(np.cos, apart * 17))
    years = np.cumsum(rng.uniform(8, 24, 64)) - 90
    year = np.interp(depth + 0.6 * noise(rng, _SIDE, 3, stretch=7), years, range(64))
    season = (year % 1).astype(np.float32)
    late = season**2.2 * step(season, 1, 0.86)  # wood darkens through a summer, then starts anew
    pores = look_up(noise(rng, _SIDE, 1.7, stretch=11), depth, x)
    figure = look_up(noise(rng, _SIDE, 34, 3, gain=0.6, stretch=7), depth, x)
    strength = rng.uniform(0.35, 0.7, 65).astype(np.float32)[year.astype(int)]
    tone = 0.72 - strength * late + 0.065 * figure + 0.035 * pores - 0.14 * step(pores, -1, -2.2)
    return develop(ramp(tone - 0.6 * knots, "42220f 7a4620 a86c36 c8914f dfb274"), 2)
