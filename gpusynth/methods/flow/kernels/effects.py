"""Per-pixel filters, and the joining of regions (kernels/flow/effects.cu).

Drivers, tones, claims and covers are ``(rows, cols, 1)`` float32. Filters take float32 pictures.
"""

from __future__ import annotations

import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.orientation import pack_directions
from gpusynth.imaging.pictures import format_of, lightness, raw
from gpusynth.imaging.wrap import Wrap

_PROBES = 128  # each way
_UNSHARP_DEVIATION = 1.5  # pixels

Span = tuple[float, float]
"""A filter's amount where its driver is 0, and where it is 1."""


def _plane(device: Device, like: Array) -> Array:
    return device.empty((*like.extent, 1), np.float32)


def probe(device: Device, picture: Array) -> np.ndarray:
    """``(count, channels)`` float64 on the host: an even sample of a float32 picture's pixels."""
    rows, cols, channels = picture.shape
    cells = min(rows, _PROBES), min(cols, _PROBES)
    values = device.empty((*cells, channels), np.float32)
    device.launch(
        "flow/effects.probe",
        picture=picture,
        extent=picture.extent,
        channels=channels,
        cells=cells,
        values=values,
    )
    return device.download(values).reshape(-1, channels).astype(float)


def drive(device: Device, field: Array, lengths: Span | None, *, folded: bool = False) -> Array:
    """A driver from the vectors' share of some lengths; with None, from their share of a turn.

    A ``folded`` angle is 0 to the right and 1 to the left, by either way round.
    """
    angles = None if lengths else pack_directions(device, field)
    driver = _plane(device, field)
    device.launch(
        "flow/effects.drive",
        field=field,
        angles=angles,
        extent=field.extent,
        lengths=lengths or (0, 1),
        folded=folded,
        driver=driver,
    )
    return driver


def _spread(device: Device, tones: Array) -> tuple[float, float]:
    values = probe(device, tones).ravel()
    mean = math.fsum(values) / len(values)
    deviation = math.sqrt(math.fsum((values - mean) ** 2) / len(values))
    return mean, 1 / deviation if deviation > 1e-5 * abs(mean) + 1e-30 else 0.0


def select_band(device: Device, driver: Array, index: int, count: int) -> Array:
    """1 where a driver lies in one of ``count`` equal bands, and else 0."""
    selected = _plane(device, driver)
    device.launch(
        "flow/effects.select_band",
        driver=driver,
        extent=driver.extent,
        index=index,
        count=count,
        selected=selected,
    )
    return selected


def join_region(device: Device, claim: Array, picture: Array, joined: Array) -> Array:
    """The cover of one more picture. ``joined``, ``(rows, cols, 2)``, starts as zeros."""
    tones, cover = lightness(device, picture), _plane(device, claim)
    device.launch(
        "flow/effects.join_region",
        claim=claim,
        tone=tones,
        extent=claim.extent,
        spread=_spread(device, tones),
        joined=joined,
        cover=cover,
    )
    return cover


def cover_picture(
    device: Device, picture: Array, over: Array, cover: Array, *, exact: bool = False
) -> None:
    """Lay ``over`` on a picture of the same format. With ``exact`` no new value is made."""
    device.launch(
        "flow/effects.cover_picture",
        over=raw(over),
        cover=cover,
        format=format_of(over),
        exact=exact,
        picture=raw(picture),
    )


def blur(device: Device, picture: Array, driver: Array, deviations: Span, wrap: Wrap) -> Array:
    """A picture blurred by a different standard deviation at each pixel."""
    for across in (True, False):
        given, picture = picture, device.empty(picture.shape, np.float32)
        device.launch(
            "flow/effects.blur_axis",
            picture=given,
            driver=driver,
            format=format_of(given),
            deviations=deviations,
            across=across,
            wrap=wrap,
            blurred=picture,
        )
    return picture


def sharpen(device: Device, picture: Array, driver: Array, amounts: Span, wrap: Wrap) -> None:
    """Add to each pixel some multiple of its difference from its surroundings."""
    blurred = blur(device, picture, driver, (_UNSHARP_DEVIATION, _UNSHARP_DEVIATION), wrap)
    device.launch(
        "flow/effects.unsharp",
        blurred=blurred,
        driver=driver,
        format=format_of(picture),
        amounts=amounts,
        picture=picture,
    )


def recolour(
    device: Device, picture: Array, driver: Array, table: np.ndarray, field: Array | None = None
) -> None:
    """Multiply by the colours that a driver picks from a table ``(entries, 3)``.

    With a ``field`` they replace all but the texture's relief, which shows where the field moves.
    """
    tones = field and lightness(device, picture)
    device.launch(
        "flow/effects.recolour",
        table=device.upload(table.astype(np.float32)),
        driver=driver,
        tone=tones,
        field=field,
        format=format_of(picture),
        entries=len(table),
        spread=_spread(device, tones) if tones else (0, 0),
        picture=picture,
    )


def paint_gaps(device: Device, picture: Array, field: Array, paint: tuple[float, ...]) -> None:
    """Give a picture of any format a red, green, blue and opacity where the field has no data."""
    device.launch(
        "flow/effects.paint_gaps",
        field=field,
        format=format_of(picture),
        paint=dict(zip(("red", "green", "blue", "opacity"), paint, strict=True)),
        picture=raw(picture),
    )
