"""Masks as constraints. Strips move whole rows and columns, so a part counts by its bounds."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusynth.errors import InputError, warn
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import load_mask
from gpusynth.methods.facade.controls import Controls, Stretch


def _parts(image: Image, source: Any, name: str) -> list[tuple[slice, ...]]:
    from scipy import ndimage

    mask = image.device.download(load_mask(image.device, source, f"{name} mask", image))
    return list(ndimage.find_objects(ndimage.label(mask, np.ones((3, 3)))[0]))


def _stretches(name: str, spans: list[slice]) -> tuple[Stretch, ...]:
    """Spans that overlap are one."""
    merged: list[Stretch] = []
    for span in sorted(spans, key=lambda span: span.start):
        if merged and span.start <= merged[-1].end:
            merged[-1] = merged[-1]._replace(end=max(span.stop, merged[-1].end))
        else:
            merged.append(Stretch(name, span.start, span.stop))
    return tuple(merged)


def masked_controls(image: Image, once: Any, avoid: Any) -> tuple[Controls, Controls]:
    """Down and across. Each part of ``avoid`` loses its columns or its rows."""
    single, gone = (
        [] if mask is None else _parts(image, mask, name)
        for name, mask in (("once", once), ("avoid", avoid))
    )
    for name, mask, parts in ("once", once, single), ("avoid", avoid, gone):
        if mask is not None and not parts:
            warn(f"the {name} mask is empty: its white selects the features")
    lost: tuple[list[slice], list[slice]] = [], []
    for part in gone:
        open_axes = [
            axis
            for axis in (1, 0)
            if not any(
                o[axis].start < part[axis].stop and part[axis].start < o[axis].stop for o in single
            )
        ]
        if not open_axes:
            raise InputError("once and avoid cannot both be met: two parts share rows and columns")
        axis = min(
            open_axes, key=lambda a: (part[a].stop - part[a].start) / image.extent[a] / (1 + a)
        )
        lost[axis].append(part[axis])
    first, second = (
        Controls(
            once=_stretches("once", [part[axis] for part in single]),
            avoid=_stretches("avoid", lost[axis]),
        )
        for axis in (0, 1)
    )
    return first, second


def placed_boxes(image: Image, place: Any) -> Any:
    """The ``place`` argument, with each ``(mask, to_x, to_y)`` as its bounds."""
    if not isinstance(place, list | tuple):
        return place
    boxes = []
    for item in place:
        if isinstance(item, list | tuple) and len(item) == 3 and not isinstance(item[0], int):
            if not (parts := _parts(image, item[0], "place")):
                raise InputError("the place mask is empty: its white selects the region")
            top, left = (min(part[axis].start for part in parts) for axis in (0, 1))
            bottom, right = (max(part[axis].stop for part in parts) for axis in (0, 1))
            item = left, top, right - left, bottom - top, *item[1:]
        boxes.append(item)
    return boxes
