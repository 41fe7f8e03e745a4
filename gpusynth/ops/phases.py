"""The phase of a regular exemplar's wave, in the exemplar and along a field (kernels/phases.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.ops.orientation import pack_directions

_SWEEPS = (5, 14, 40, 96)  # from the finest level; each coarser one costs a quarter as much


class Wave(NamedTuple):
    """One family of parallel lines in an exemplar."""

    carrier: tuple[float, float, float]  # cycles per pixel down and across; pixels to a cell
    offsets: Array  # (rows, cols) uint16: each cell's phase less the carrier's, in 65536ths
    straight: bool  # or else its lines wander and fork, and its phase is less exact


def lay_wave(device: Device, wave: Wave, frames: Array, *, wrap: bool, start: complex) -> Array:
    """``(rows, cols)`` uint32: the wave's phase over the target, in each entry's low 16 bits."""
    levels = [device.empty((*frames.extent, 2), np.uint32)]
    device.launch("phases.link_pixels", frames, frames.extent, wave.carrier, levels[0])
    while (given := levels[-1].extent) != (1, 1):
        extent = -(-given[0] // 2), -(-given[1] // 2)
        levels.append(device.empty((*extent, 2), np.uint32))
        device.launch("phases.link_coarser", levels[-2], given, extent, levels[-1])
    values = device.upload(np.array([[[start.real, start.imag]]], np.float32))
    while levels:
        links, coarser = levels.pop(), values
        extent = links.extent
        rotations = device.empty((*extent, 4), np.float32)
        values, spare = (device.empty((*extent, 2), np.float32) for _ in range(2))
        device.launch(
            "phases.start_level", coarser, links, coarser.extent, extent, wrap, rotations, values
        )
        for _ in range(min(_SWEEPS[min(len(levels), len(_SWEEPS) - 1)], 4 * max(extent))):
            device.launch("phases.relax_wave", values, rotations, extent, wrap, spare)
            values, spare = spare, values
    return pack_directions(device, values)


def guides(
    device: Device, wave: Wave, extent: tuple[int, int], phases: Array
) -> tuple[Array, Array]:
    """The wave in an exemplar of some extent, and its laid phases, as a guide's two pictures."""
    source, target = (device.empty((*each, 3), np.uint8) for each in (extent, phases.extent))
    device.launch(
        "phases.guide_source", wave.offsets, wave.offsets.extent, wave.carrier, extent, source
    )
    device.launch("phases.guide_target", phases, phases.extent, target)
    return source, target
