"""The brushes that the generated samples share. Colours are float32 in linear light.

Only NumPy and Pillow are used, so that a sample adds no import to a command's start. The numbers
here and in the generators were chosen by eye.
"""

from __future__ import annotations

import numpy as np
from PIL import Image

GAMMA = 2.2
_SUN = np.array([-0.48, -0.56, 0.675], np.float32)  # x, y (down), z: from the upper left
_SUNLIGHT = np.array([1.06, 0.99, 0.88], np.float32)
_SKYLIGHT = np.array([0.36, 0.39, 0.45], np.float32)
_PLACES, _TRIES = 150, 4  # where discs may land, along a side; and how often each is thrown
_SHADOW_STEPS = (1, 2, 3, 5, 7, 10, 14)


def alike(function: np.ufunc, values: np.ndarray, *more: np.ndarray | float) -> np.ndarray:
    """Apply a power, exponential or angular function so that every processor gives the same.

    NumPy's float32 versions differ in the last bit. Rounding a float64 result hides that.
    """
    return function(values, *more, dtype=np.float64).astype(values.dtype)


def colours(codes: str) -> np.ndarray:
    """Return the colours of hexadecimal codes such as ``"b5532a 402a20"``, as (N, 3)."""
    stored = np.frombuffer(bytes.fromhex(codes), np.uint8).reshape(-1, 3)
    return alike(np.power, stored / np.float32(255), GAMMA)


def ramp(values: np.ndarray, codes: str) -> np.ndarray:
    """Colour values in 0..1 with a gradient through evenly spaced colours."""
    stops = alike(np.power, colours(codes), 1 / GAMMA)
    at = np.linspace(0, len(stops) - 1, 256)
    table = np.stack([np.interp(at, range(len(stops)), channel) for channel in stops.T], axis=1)
    return (table**GAMMA).astype(np.float32).take((values.clip(0, 1) * 255).astype(int), axis=0)


def mix(under: np.ndarray, over: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """Lay one colour over another."""
    return under + (over - under) * cover[..., None]


def step(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Rise smoothly from 0 at `low` to 1 at `high`."""
    along = ((values - low) / (high - low)).clip(0, 1)
    return along * along * (3 - 2 * along)


def grid(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's y and x."""
    y, x = np.indices((side, side), np.float32)
    return y, x


def enlarge(values: np.ndarray, side: int, box: tuple[float, ...] | None = None) -> np.ndarray:
    """Resample a field, or the part of it in `box` (left, top, right, bottom), to a square."""
    image = Image.fromarray(values.astype(np.float32))
    return np.asarray(image.resize((side, side), Image.Resampling.LANCZOS, box))  # type: ignore[arg-type]


def noise(
    rng: np.random.Generator,
    side: int,
    size: float,
    octaves: int = 1,
    *,
    gain: float = 0.55,
    stretch: float = 1,
) -> np.ndarray:
    """Return fractal noise of deviation 1 that does not wrap.

    Its largest features are `size` pixels tall and `stretch` times as wide.
    """
    total = np.zeros((side, side), np.float32)
    for octave in range(octaves):
        rows = side / size * 2**octave
        cols = rows / stretch
        lattice = rng.standard_normal((int(rows) + 8, int(cols) + 8), np.float32)
        left, top = 3 + rng.random(2)
        total += gain**octave * enlarge(lattice, side, (left, top, left + cols, top + rows))
    return (total - total.mean()) / total.std()


def blur(values: np.ndarray, radius: float) -> np.ndarray:
    """Blur a square field with a Gaussian."""
    at = np.arange(len(values), dtype=np.float64)  # as in `alike`: BLAS sums in any order
    # The floor keeps the far weights clear of denormal numbers, which are slow.
    weights = np.exp(np.maximum(-0.5 * ((at[:, None] - at) / radius) ** 2, -20))
    weights /= weights.sum(axis=1, keepdims=True)
    return (weights @ values @ weights.T).astype(np.float32)


def look_up(values: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Read a square field at the pixels nearest to some places; past its edge it repeats."""
    return values.take(np.rint(y).astype(int) * len(values) + np.rint(x).astype(int), mode="wrap")


def scatter(
    rng: np.random.Generator, side: int, radii: np.ndarray, spacing: float = 1
) -> list[tuple[float, float, float]]:
    """Throw discs, which may cross the edge, and return y, x and radius of those that find room."""
    reach = float(radii.max())
    places = np.arange(-reach / 2, side + reach / 2, side / _PLACES, dtype=np.float32)
    room = np.full((len(places), len(places)), np.inf, np.float32)
    placed = []
    for radius in radii.tolist():
        free = np.flatnonzero(room > spacing * radius)
        if len(free):
            tries = free[rng.integers(len(free), size=_TRIES)]
            row, col = divmod(tries[room.flat[tries].argmin()], len(places))  # the snuggest
            y, x = float(places[row]), float(places[col])
            apart = np.sqrt((places[:, None] - y) ** 2 + (places - x) ** 2)
            np.minimum(room, apart - spacing * radius, out=room)
            placed.append((y, x, radius))
    return placed


def window(
    side: int, y: float, x: float, reach: float
) -> tuple[tuple[slice, slice], np.ndarray, np.ndarray]:
    """Return the slices of the pixels near a point, and their offsets from it in y and x."""
    rows, cols = (
        slice(min(max(int(at - reach), 0), side), min(max(int(at + reach) + 2, 0), side))
        for at in (y, x)
    )
    at = np.arange(side, dtype=np.float32)
    return (rows, cols), at[rows, None] - y, at[cols] - x


def splat(
    height: np.ndarray, colour: np.ndarray, points: list[np.ndarray], paint: np.ndarray
) -> None:
    """Draw coloured points (y, x, z) into a picture and its heights, the highest on top."""
    side = len(height)
    y, x, z = (values.ravel() for values in np.broadcast_arrays(*points))
    inside = np.flatnonzero((y >= 0) & (y < side) & (x >= 0) & (x < side))
    pixel, z = y[inside].astype(int) * side + x[inside].astype(int), z[inside].astype(np.float32)
    np.maximum.at(height.reshape(-1), pixel, z)
    top = height.reshape(-1)[pixel] == z
    colour.reshape(-1, 3)[pixel[top]] = paint.reshape(-1, 3)[inside[top]]


def light(
    colour: np.ndarray, height: np.ndarray, *, gloss: float | np.ndarray = 0, hollows: float = 6
) -> np.ndarray:
    """Light a relief, whose heights are in pixels, by sun and sky.

    The sun casts soft shadows, and hollows about `hollows` pixels across see less of the sky.
    """
    height = height.astype(np.float32)
    down, right = np.gradient(height)
    length = np.sqrt(1 + down * down + right * right)
    halfway = (_SUN + np.array([0, 0, 1], np.float32)) / np.sqrt(2 + 2 * _SUN[2])
    facing, mirroring = (
        ((z - x * right - y * down) / length).clip(0.001) for x, y, z in (_SUN, halfway)
    )
    reach = max(_SHADOW_STEPS)
    behind = np.pad(height, (reach, 0), "edge")
    horizon = np.zeros_like(height)
    for distance in _SHADOW_STEPS:
        nearer = behind[reach - distance : -distance, reach - distance : -distance]
        np.maximum(horizon, (nearer - height) / distance, out=horizon)
    sun = 1 - 0.85 * step(horizon, 0.6, 2.2)
    sky = alike(np.exp, -(blur(height, hollows) - height).clip(0) * (1.3 / hollows))
    lit = colour * ((facing * sun)[..., None] * _SUNLIGHT + _SKYLIGHT) * sky[..., None]
    return lit + (gloss * sun * sky * alike(np.exp, 28 * (mirroring - 1)))[..., None]


def develop(picture: np.ndarray, shrink: int = 1) -> np.ndarray:
    """Return uint8 RGB, `shrink` times smaller to smooth its edges."""
    stored = alike(np.power, picture.clip(0, 1), 1 / GAMMA)
    image = Image.fromarray((stored * 255 + 0.5).astype(np.uint8))
    size = (image.width // shrink, image.height // shrink)
    return np.array(image.resize(size, Image.Resampling.BICUBIC))
