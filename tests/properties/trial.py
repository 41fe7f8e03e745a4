"""One run of a case: its random inputs, and the checks that hold for every public call."""

import contextlib
import re
import tempfile
import warnings
from inspect import signature

import numpy as np
from scipy import ndimage

import gpusynth as gs

DTYPES = ("bool", "uint8", "uint16", "float16", "float32", "float64")
CHANNELS = ((), (1,), (2,), (3,), (3,), (4,), (7,))
_LARGEST_SIDE = 44
_EDGE_SIDES = (1, 2, 3, 7, 8, 9, 16, 17)  # round the patch sizes, and the widths of vectors
REFUSED = np.array("refused")  # the result of a case that met an InputError which it allows


class _Refused(Exception):
    pass


def _arrays(value):
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _arrays(item)


def _is_listed(message, patterns):
    return any(re.search(pattern, message) for pattern in patterns)


class Trial:
    """Draws inputs from a seed, and makes checked calls on a device."""

    def __init__(self, seed, device):
        self.random = np.random.default_rng(seed)
        self.device = device
        self.quick = {"quality": "draft", "device": device}
        self.spoiled = False  # whether a parser has reason to refuse
        self.used = set()  # (function, parameter) for each that was given

    def chance(self, share=0.5):
        return bool(self.random.random() < share)

    def whole(self, low, high):
        """From low to high, both included."""
        return int(self.random.integers(low, high + 1))

    def choice(self, *values):
        return values[self.whole(0, len(values) - 1)]

    def some(self, share=0.3, **options):
        """A part of the options. One value is drawn of each that is a tuple."""
        kept = {key: value for key, value in options.items() if self.chance(share)}
        return {k: self.choice(*v) if isinstance(v, tuple) else v for k, v in kept.items()}

    def extent(self, least=1):
        def side():
            return self.choice(*_EDGE_SIDES) if self.chance(0.25) else self.whole(1, _LARGEST_SIDE)

        return max(side(), least), max(side(), least)

    def values(self, shape):
        """From 0 to 1: noise, blobs, a ramp, a lattice or one tone, as each takes its own path."""
        noise = self.random.random(shape)
        y, x = np.indices(shape)[:2]
        blobs = ndimage.gaussian_filter(self.random.random(shape[:2]), 2) > 0.5
        blobs = blobs.reshape(shape[:2] + (1,) * (len(shape) - 2))
        tones = self.random.random((2, *shape[2:]))
        return self.choice(
            noise,
            np.where(blobs, 0.6 + 0.4 * tones[0], 0.4 * tones[1]),
            0.7 * blobs + 0.3 * noise,
            0.7 * x / shape[1] + 0.3 * noise,
            0.8 * ((y % 7 < 2) | (x % 9 < 2)) + 0.2 * noise,
            np.full(shape, 0.75),
        )

    def picture(self, extent=None, channels=None, dtype=None, *, opaque=False):
        """Any dtype and layout in memory. Floats may be far outside 0..1."""
        channels = self.choice(*CHANNELS) if channels is None else channels
        dtype = np.dtype(dtype or self.choice(*DTYPES))
        values = self.values((*(extent or self.extent()), *channels))
        if dtype.kind == "f" and self.chance(0.3):
            largest = 6e4 if dtype == "float16" else 1e30
            scaled = self.choice(250 * values, values - 0.5, largest * values**8, 1e-30 * values)
            colours = slice(channels[0] - 1) if channels in ((2,), (4,)) else slice(None)
            values[..., colours] = scaled[..., colours]
        if channels in ((2,), (4,)):
            if opaque or self.chance():
                values[..., -1] = 1
            else:
                values[..., -1] *= self.mask(values.shape[:2])
                values[0, 0, -1] = 1
        white = np.iinfo(dtype).max if dtype.kind == "u" else 1
        pixels = values > 0.5 if dtype.kind == "b" else (white * values).astype(dtype)
        return self.choice(pixels, pixels, np.asfortranarray(pixels), pixels[::-1].copy()[::-1])

    def grey(self, extent=None):
        """A map from black to white."""
        return self.values(extent or self.extent())

    def mask(self, extent):
        """Never empty: specks, a half, a box, one pixel or all."""
        y, x = np.indices(extent)
        v, u = self.whole(0, extent[0] - 1), self.whole(0, extent[1] - 1)
        box = np.maximum(abs(y - v), abs(x - u)) <= self.choice(0, 3, 10, 25)
        mask = self.choice(box, box, x >= u, self.random.random(extent) < 0.9, y >= 0)
        mask[v, u] = True
        return mask

    def field(self):
        """A FIELD in any of its forms."""
        vectors = self.choice(1, 1e-20, 1e20) * self.random.normal(size=(*self.extent(2), 2))
        gappy = vectors.astype(np.float32)
        gappy[:1], gappy[1:, :1] = np.nan, 0
        strokes = [[[0.5, 0.5], *self.random.uniform(-0.5, 1.5, (2, 2)).tolist()]]
        return self.choice("vortex", "waves", 33, 90.0, "u=1; v=1e30*y", vectors, gappy, strokes)

    def exemplars(self, least=1):
        """One or two pictures of one form, and the options that describe them."""
        form = self.choice(*CHANNELS), self.choice(*DTYPES)
        pictures = [self.picture(self.extent(least), *form) for _ in range(self.choice(1, 1, 2))]
        masks = [self.mask(each.shape[:2]) for each in pictures]
        return pictures, self.some(0.25, source_mask=masks) | self.maps(pictures)

    def maps(self, pictures):
        """The option ``map``, now and then: at the exemplars' resolution, finer or coarser."""
        form, zoom = (self.choice(*CHANNELS), self.choice(*DTYPES)), self.choice(1, 2, 0.5, 1.5)
        if zoom % 1 and any(min(each.shape[:2]) < 8 for each in pictures):
            zoom = 3
        sizes = [tuple(round(zoom * n) for n in each.shape[:2]) for each in pictures]
        return self.some(map=[[self.picture(size, *form) for size in sizes]])

    def common(self, *without):
        """``seed``, ``quality``, ``blend``, and ``tileable`` or ``wrap``."""
        options = {
            "seed": self.choice(0, 2**32 - 1, self.whole(1, 9999)),
            "quality": self.choice(*["draft"] * 6, "normal", "best"),
            "tileable": self.chance(),
        }
        options |= {"blend": self.chance(0.8), "wrap": None}
        if not options["tileable"]:
            options["wrap"] = self.choice(None, None, "x", "y")
        without += ("wrap",) * ("tileable" in without)
        return {key: value for key, value in options.items() if key not in without}

    def call(self, function, *arguments, refusals=(), **options):
        """The result. Inputs stay as they are, progress rises to 1 and NumPy warns of nothing."""
        parameters, reports = signature(function).parameters, []
        given = {"device": self.device, "threads": 1, "progress": reports.append}
        options = {key: value for key, value in given.items() if key in parameters} | options
        bound = signature(function).bind(*arguments, **options).arguments
        self.used |= {(function.__qualname__, parameter) for parameter in bound}
        inputs = [(array, array.copy()) for array in _arrays(list(bound.values()))]
        for array, _ in inputs:
            array.flags.writeable = False
        try:
            result = function(*arguments, **options)
        except gs.InputError as error:
            if not _is_listed(str(error), refusals):
                raise
            assert str(error).count("\n") <= 1
            raise _Refused from error
        assert all(array.tobytes() == before.tobytes() for array, before in inputs)
        if "progress" in parameters:
            assert reports == sorted(reports) and reports[0] >= 0 and reports[-1] == 1, reports
        return result

    def parse(self, function, *arguments, **options):
        """The result. Only a spoiled input may be refused, and then in a few words."""
        try:
            return function(*arguments, **options)
        except gs.InputError as error:
            if not self.spoiled:
                raise
            assert len(str(error)) < 500, error
            raise _Refused from error

    def run(self, case):
        """A case's arrays, or REFUSED. It works in an empty folder."""
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", gs.SynthesisWarning)
            try:
                return case(self)
            except _Refused:
                return REFUSED


def drawn(result, like, shape, *, within=None):
    """A result's picture and maps, which are finite, and in the form of the exemplar `like`.

    With `within`, a list of exemplars, no value lies outside their range.
    """
    image = result.image
    assert (image.shape, image.dtype) == ((*shape, *like.shape[2:]), like.dtype)
    arrays = image, *result.maps.values()
    assert all(np.isfinite(array).all() for array in arrays)
    if within:
        low = min(float(each.min()) for each in within)
        high = max(float(each.max()) for each in within)
        low = min(low, 0) if like.shape[2:] in ((2,), (4,)) else low  # under transparent pixels
        slack = 2e-3 * max(high, -low)
        assert low - slack <= float(image.min()) and float(image.max()) <= high + slack
    return arrays
