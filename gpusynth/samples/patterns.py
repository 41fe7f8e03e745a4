"""Art in a few flat colours with smooth edges."""

from __future__ import annotations

import numpy as np

from gpusynth.samples.painting import (
    alike,
    blur,
    colours,
    develop,
    enlarge,
    mix,
    scatter,
    window,
)

_SIDE = 256


def _ground(colour: np.ndarray) -> np.ndarray:
    return np.tile(colour, (_SIDE, _SIDE, 1))


def _cover(inside: np.ndarray) -> np.ndarray:
    """Turn a distance inside an outline, in pixels, into the part of each pixel that is covered."""
    return (inside / 1.2 + 0.5).clip(0, 1)


def stripes() -> np.ndarray:
    """Wavy stripes that fork and end, like a zebra's."""
    rng = np.random.default_rng(5)
    cream, navy, coral = colours("f7ecd4 1f3a56 e8674a")
    field = rng.standard_normal((2 * _SIDE, 2 * _SIDE))  # only a corner is kept, so it cannot wrap
    down, right = np.meshgrid(np.fft.fftfreq(2 * _SIDE), np.fft.rfftfreq(2 * _SIDE), indexing="ij")
    off_period = (np.hypot(down, right) * 24 - 1) / 0.25
    off_course = np.sin(np.arctan2(down, right) - 0.5) / 0.9
    band = np.exp(-np.minimum(off_period**2 + off_course**2, 50))
    for _ in range(3):  # saturating between filters evens out the stripes' width
        field = np.fft.irfft2(np.fft.rfft2(np.tanh(3 * field / field.std())) * band)
    # Blurring the two-tone stripes gives a distance from their edge that is even at the forks.
    inside = 11 * (blur(enlarge(field[:_SIDE, :_SIDE], 2 * _SIDE) > 0, 3.6) - 0.5)
    picture = mix(np.tile(cream, (*inside.shape, 1)), navy, _cover(inside - 2.4))
    return develop(mix(picture, coral, _cover(-inside - 2.4)), 2)


def discs() -> np.ndarray:
    """Three layers of discs, each of its own colour and size, that overlap those below."""
    rng = np.random.default_rng(2)
    cream, teal, amber, red = colours("f6eedc 23707c f2b441 d8483a")
    picture = _ground(cream)
    for colour, size, count, spacing in (
        (teal, 19, 60, 1.2),
        (amber, 12, 70, 1.75),
        (red, 7, 70, 2.6),
    ):
        for y, x, radius in scatter(rng, _SIDE, size * rng.uniform(0.88, 1.12, count), spacing):
            near, dy, dx = window(_SIDE, y, x, radius + 1)
            picture[near] = mix(picture[near], colour, _cover(radius - np.hypot(dy, dx)))
    return develop(picture)


def swirls() -> np.ndarray:
    """Spirals packed side by side, with dots in the gaps."""
    rng = np.random.default_rng(9)
    navy, cream, gold = colours("1d3557 f4ead2 e9a93c")
    pitch, pen = 8.5, 2.1
    picture = _ground(navy)
    radii = np.concatenate([np.linspace(29, 16, 60), np.full(90, 5.5)])
    for y, x, radius in scatter(rng, _SIDE, radii):
        near, dy, dx = window(_SIDE, y, x, radius + pitch)
        out = np.hypot(dy, dx)
        if radius < pitch:
            picture[near] = mix(picture[near], gold, _cover(3.6 - out))
            continue
        end, hand, last = rng.uniform(0, 2 * np.pi), rng.choice([-1, 1]), radius - 2.8
        # The arm's radius at this bearing, on its last turn and then on the turn nearest the pixel.
        outer = last - pitch * ((hand * (alike(np.arctan2, dy, dx) - end) / (2 * np.pi)) % 1)
        arm = outer - pitch * np.rint((outer - out) / pitch).clip(0, (outer - pen) // pitch)
        apart = np.abs(out - arm)
        for tip in (last, pen):
            bearing = end + hand * 2 * np.pi * (last - tip) / pitch
            cap = np.hypot(dy - tip * np.sin(bearing), dx - tip * np.cos(bearing))
            apart = np.minimum(apart, cap)
        picture[near] = mix(picture[near], cream, _cover(pen - apart))
    return develop(picture)
