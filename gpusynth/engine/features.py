"""Packs weighted channels into the planes of four 7-bit values that patches are matched on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.features import Quantiser, quantise
from gpusynth.imaging.pictures import format_of, summarise
from gpusynth.records import record

TOP = 127
_EDGE_SLOT = 3  # the first plane's fourth byte is left for the edge distance
_HIGHLIGHTS = 16.0  # floats this far above their typical value, and above white, are compressed
_LEAD = 6  # how much lighter the colour is while the guides lead
_KNEE = 4.0  # times the typical value


@record
class Channel:
    """A feature beside the colour: a picture of the exemplar's size, with any number of channels.

    With a ``target`` of the target's size it is a guide; without, it is synthesised with the
    colour. Its ``span``, by default its range over the exemplar, counts ``weight`` times as much as
    the colour's range, whatever the number of channels.
    """

    source: Array
    target: Array | None = None
    weight: float = 1.0
    span: tuple[float, float] | None = None


class Slot(NamedTuple):
    """Where one channel of one picture lies, and how it was scaled."""

    plane: int
    byte: int
    quantiser: Quantiser


@record
class Features:
    """The packed source and guides."""

    source: Array  # (planes, rows, cols) uint32, padded at the bottom and right
    guides: Array | None  # (planes - voted_planes, rows, cols) uint32 at the target's size
    weights: Array  # (planes,) uint32
    voted_planes: int
    leading_weights: Array  # the same, with the guides outweighing what is voted
    slots: list[list[Slot]]  # of the colour, then of each Channel; none for an idle guide


class _Part(NamedTuple):
    """One channel of one picture, before its plane's weight is known."""

    owner: int
    weight: float
    quantiser: Quantiser


def _parts(
    device: Device, owner: int, channel: Channel, usable: Array | None, *, is_colour: bool
) -> list[_Part]:
    """A picture's channels, scaled to 0..1. Equal pictures stored differently give equal parts."""
    layout = format_of(channel.source)
    summary = summarise(device, channel.source, usable)
    low, high = channel.span or (summary.least, summary.most)
    knee = 0.0
    if is_colour and high > max(1.0, _HIGHLIGHTS * summary.typical) and summary.typical > 0:
        knee = _KNEE * summary.typical
        low, high = low / (abs(low) + knee), high / (high + knee)
    gain = 1 / (high - low) if high - low > 1e-30 else 0.0
    colours = list(range(layout.channels - layout.alpha))
    if is_colour and len(colours) == 1:
        colours *= 3
    if channel.target and not channel.weight:
        return []
    if channel.target and not gain:  # ink on a clear ground: only alpha varies
        colours = []
    share = channel.weight / max(len(colours), 1)
    parts = [_Part(owner, share, Quantiser(c, low, gain, 1.0, knee)) for c in colours]
    if not summary.opaque:
        parts.append(
            _Part(
                owner,
                channel.weight / (3 if colours else 1),
                Quantiser(layout.channels - 1, 0.0, 1.0, 1.0),
            )
        )
    return parts


def _in_fours(parts: Sequence[_Part | None]) -> list[Sequence[_Part | None]]:
    return [parts[start : start + 4] for start in range(0, len(parts), 4)]


def pack(
    device: Device,
    channels: Sequence[Channel],
    usable: Array | None,
    shape: tuple[int, int],
    multiple: int,
) -> Features:
    """Quantise the colour, which is ``channels[0]``, and the other channels.

    The source's planes are padded to a ``multiple`` of pixels.
    """
    parts = [
        part
        for owner, channel in enumerate(channels)
        for part in _parts(device, owner, channel, usable, is_colour=owner == 0)
    ]
    synthesised: list[_Part | None] = [p for p in parts if channels[p.owner].target is None]
    synthesised.insert(_EDGE_SLOT, None)
    voted = _in_fours(synthesised)
    planes = voted + _in_fours([p for p in parts if channels[p.owner].target is not None])

    rows, cols = (-(-n // multiple) * multiple for n in channels[0].source.extent)
    source = device.zeros((len(planes), rows, cols), np.uint32)

    # A plane's integer weight carries its heaviest channel; lighter ones use less of their byte.
    # With many planes all weights shrink, so that a patch's cost stays within 31 bits.
    heaviest = [max(part.weight for part in plane if part) for plane in planes]
    unit = max(max(heaviest), sum(heaviest) / 128, 1e-30) / 256
    weights = [max(math.ceil(weight / unit - 1e-6), 1) for weight in heaviest]
    slots: list[list[Slot]] = [[] for _ in channels]
    for index, (plane, weight) in enumerate(zip(planes, weights, strict=True)):
        for owner in sorted({part.owner for part in plane if part}):
            quantisers = [Quantiser()] * 4
            for byte, part in enumerate(plane):
                if part and part.owner == owner:
                    top = TOP * min(math.sqrt(part.weight / (weight * unit)), 1.0)
                    quantisers[byte] = part.quantiser._replace(
                        gain=part.quantiser.gain * top, top=top
                    )
                    slots[owner].append(Slot(index, byte, quantisers[byte]))
            quantise(device, channels[owner].source, usable, quantisers, source[index])
    leading = [-(-weight // _LEAD) for weight in weights[: len(voted)]] + weights[len(voted) :]
    both = device.upload(np.array([weights, leading], np.uint32))
    features = Features(source, None, both[0], len(voted), both[1], slots)
    if len(planes) == len(voted):
        return features
    return replace(features, guides=pack_targets(device, features, channels[1:], shape))


def pack_targets(
    device: Device, features: Features, channels: Sequence[Channel], shape: tuple[int, int]
) -> Array:
    """`Features.guides` for new targets of the ``channels`` that followed the colour."""
    first = features.voted_planes
    guides = device.zeros((features.source.shape[0] - first, *shape), np.uint32)
    for channel, slots in zip(channels, features.slots[1:], strict=True):
        if not channel.target:
            continue
        for plane in sorted({slot.plane for slot in slots}):
            own = {slot.byte: slot.quantiser for slot in slots if slot.plane == plane}
            quantisers = [own.get(byte, Quantiser()) for byte in range(4)]
            quantise(device, channel.target, None, quantisers, guides[plane - first])
    return guides
