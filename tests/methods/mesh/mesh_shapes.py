"""Small models with UVs, as ``(vertices, faces, uvs)``, and plain exemplars."""

import numpy as np


def sheet(place, rows=1, cols=1, uv=lambda u, v: (0.05 + 0.9 * u, 0.05 + 0.9 * v)):
    """The surface ``place(u, v)`` over the unit square."""
    v, u = np.mgrid[0 : 1 : (rows + 1) * 1j, 0 : 1 : (cols + 1) * 1j].reshape(2, -1)
    first = (np.arange(rows)[:, None] * (cols + 1) + np.arange(cols)).reshape(-1, 1)
    faces = (first + np.array([0, 1, cols + 2, 0, cols + 2, cols + 1])).reshape(-1, 3)
    return np.stack(np.broadcast_arrays(*place(u, v)), 1).round(9), faces, np.stack(uv(u, v), 1)


def square(**options):
    return sheet(lambda u, v: (u, v, 0.0), **options)


def rotated(radius, rows=24, cols=32, height=2.0):
    """A surface of revolution about y, with ``radius(v)``."""

    def place(u, v):
        return radius(v) * np.sin(2 * np.pi * u), height * v, radius(v) * np.cos(2 * np.pi * u)

    return sheet(place, rows, cols)


def tube():
    return rotated(lambda v: 0.35 + 0 * v, rows=4)


def joined(*parts):
    starts = np.cumsum([0] + [len(part[0]) for part in parts])
    return (
        np.vstack([part[0] for part in parts]),
        np.vstack([part[1] + start for part, start in zip(parts, starts, strict=False)]),
        np.vstack([part[2] for part in parts]),
    )


def cube():
    """Each side is a chart of its own, and every other one is mirrored."""

    def side(n):
        def place(u, v):
            return np.roll(np.stack([u, v, 1 + 0 * u] if n < 3 else [v, u, 0 * u]), n, axis=0)

        def uv(u, v):
            return (n % 3 + 0.1 + 0.8 * (1 - u if n % 2 else u)) / 3, (n // 3 + 0.1 + 0.8 * v) / 3

        return sheet(place, uv=uv)

    return joined(*map(side, range(6)))


def stripes(side=64, period=9.3):
    """Horizontal ones."""
    return np.tile(0.5 + 0.4 * np.sin(2 * np.pi * np.arange(side) / period)[:, None], side)


def blobs(side=64, channels=3):
    from scipy.ndimage import gaussian_filter

    smooth = gaussian_filter(
        np.random.default_rng(0).normal(size=(side, side, channels)), (3, 3, 0)
    )
    return np.clip(128 + 45 * smooth / smooth.std(), 0, 255).astype(np.uint8)


def ramp(side=64):
    """An exemplar that is its own progression."""
    return np.tile(np.linspace(0, 1, side, dtype=np.float32), (side, 1))
