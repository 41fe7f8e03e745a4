"""The filters and marks that go over a synthesised picture (sections 4.3 and 4.5)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.errors import InputError
from gpusynth.imaging.pictures import format_of, paste
from gpusynth.inputs.image import Image
from gpusynth.methods.flow.colors import parse_color, parse_colors
from gpusynth.methods.flow.drivers import Driver, drive, load_driver
from gpusynth.methods.flow.kernels import effects
from gpusynth.methods.flow.kernels.critical import critical_points
from gpusynth.methods.flow.sampled_field import SampledField, check_span

# Each filter's largest amount, and the amount that changes nothing.
_AMOUNTS = {"blur": (64.0, 0.0), "sharpen": (16.0, 0.0), "brightness": (64.0, 1.0)}
_NO_DATA = 0.5, 0.5, 0.5, 0.0  # mid-grey, or transparent where there is alpha
_LONGEST_TITLE = 80


class Amount(NamedTuple):
    """How much of a filter there is, and where."""

    span: effects.Span
    driver: Driver


class Colouring(NamedTuple):
    """A colour map, or a tint."""

    table: np.ndarray
    driver: Driver
    replace: bool


@dataclass(frozen=True)
class Filters:
    """The checked options of `flow` that change its picture after synthesis."""

    amounts: dict[str, Amount]
    colouring: Colouring | None
    no_data: tuple[float, ...] | None
    highlight: bool
    legend: str | None  # its title, which may be empty

    @property
    def maps(self) -> list[Image]:
        """The drivers that are pictures."""
        drivers = [amount.driver for amount in self.amounts.values()]
        drivers += [self.colouring.driver] if self.colouring else []
        return [each for each in drivers if isinstance(each, Image)]

    @property
    def colourful(self) -> bool:
        return bool(self.colouring or self.no_data or self.highlight)

    def apply(self, device: Device, picture: Array, sampled: SampledField) -> Array:
        """The finished picture. The one given may be overwritten."""
        layout, dtype = format_of(picture), picture.dtype
        channels = 3 + layout.alpha if self.colourful else layout.channels
        if dtype.kind == "b" and (self.colourful or self.amounts):
            dtype = np.dtype(np.uint8)
        if self.amounts or self.colouring:
            picture = self._filter(device, _as(device, picture, channels, np.float32), sampled)
        picture = _as(device, picture, channels, dtype)
        effects.paint_gaps(device, picture, sampled.field, self.no_data or _NO_DATA)
        if self.highlight or self.legend is not None:
            self._annotate(device, picture, sampled)
        return picture

    def _filter(self, device: Device, picture: Array, sampled: SampledField) -> Array:
        if colouring := self.colouring:
            driver = drive(device, colouring.driver, sampled, folded=not colouring.replace)
            field = sampled.field if colouring.replace else None
            effects.recolour(device, picture, driver, colouring.table, field)
        for name, amount in self.amounts.items():
            driver = drive(device, amount.driver, sampled, folded=True)
            if name == "blur":
                picture = effects.blur(device, picture, driver, amount.span, sampled.wrap)
            elif name == "sharpen":
                effects.sharpen(device, picture, driver, amount.span, sampled.wrap)
            else:
                effects.recolour(device, picture, driver, np.outer(amount.span, np.ones(3)))
        return picture

    def _annotate(self, device: Device, picture: Array, sampled: SampledField) -> None:
        from gpusynth.methods.flow.annotations import Overlay

        overlay, kinds = Overlay(picture.extent), []
        if self.highlight:
            points = critical_points(device, sampled.field, wrap=sampled.wrap)
            kinds = overlay.mark(points, sampled.wrap)
        if self.legend is not None and self.colouring:
            driver = self.colouring.driver
            quantity = driver if isinstance(driver, str) else "map"
            rotation = 360 if self.colouring.replace else 180
            ends = {"magnitude": sampled.magnitudes, "angle": (0, rotation), "map": (0, 1)}[
                quantity
            ]
            overlay.add_legend(self.legend or quantity, self.colouring.table, ends, kinds)
        pixels = np.array(overlay.image)
        cover = device.upload(pixels[..., 3:] / np.float32(255))
        over = _as(device, device.upload(pixels[..., :3]), picture.shape[2], picture.dtype)
        effects.cover_picture(device, picture, over, cover)


def _as(device: Device, picture: Array, channels: int, dtype: Any) -> Array:
    if (picture.shape[2], picture.dtype) == (channels, dtype):
        return picture
    converted = device.empty((*picture.extent, channels), dtype)
    paste(device, picture, converted)
    return converted


def check_amounts(device: Device, **given: tuple[Any, Any]) -> dict[str, Amount]:
    """The filters that are asked for, from each one's amount and driver."""
    amounts = {}
    for name, (most, neutral) in _AMOUNTS.items():
        amount, driver = given[name]
        if amount is not None:
            span = check_span(amount, name, 0, most, neutral)
            amounts[name] = Amount(span, load_driver(device, _or_magnitude(driver), f"{name}_by"))
        elif driver is not None:
            raise InputError(f"{name}_by needs an amount: give {name} too")
    return amounts


def check_colouring(
    device: Device, color_map: Any, tint: Any, color_by: Any, legend: bool
) -> Colouring | None:
    """The colouring that is asked for. A legend or a driver alone brings a colour map."""
    if color_map is not None and tint is not None:
        raise InputError("give either color_map or tint, not both")
    if color_map is None and tint is None and color_by is None and not legend:
        return None
    driver = load_driver(device, _or_magnitude(color_by), "color_by")
    if tint is not None:
        return Colouring(np.array([(1, 1, 1), parse_color(tint, "tint")]), driver, False)
    if color_map is None:
        color_map = "wheel" if driver == "angle" else "speed"
    return Colouring(parse_colors(color_map, "color_map"), driver, True)


def check_legend(legend: Any) -> str | None:
    """The legend's title, empty for the default one; None for no legend."""
    if legend is None or isinstance(legend, bool | np.bool_):
        return "" if legend else None
    if not isinstance(legend, str) or len(legend) > _LONGEST_TITLE:
        raise InputError(f"legend must be True, or a title of up to {_LONGEST_TITLE} characters")
    return " ".join(legend.split())


def _or_magnitude(driver: Any) -> Any:
    return "magnitude" if driver is None else driver
