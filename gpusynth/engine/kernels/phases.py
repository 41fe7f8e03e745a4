"""The phase of an exemplar's stripes, in it and along a field (kernels/engine/phases.cu)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.orientation import pack_directions
from gpusynth.imaging.wrap import Wrap

_SWEEPS = (5, 14, 40, 96)  # from the finest level; each coarser one costs a quarter as much
_SMALL = 4096  # nodes of a level that one block relaxes


class Carrier(NamedTuple):
    """A plane wave."""

    y: float  # cycles per pixel down
    x: float  # and across
    cell: float  # pixels to a cell of `Stripes.offsets`


class Stripes(NamedTuple):
    """One family of parallel lines in an exemplar."""

    carrier: Carrier
    offsets: Array  # (rows, cols) uint16: each cell's phase less the carrier's, in 65536ths
    straight: bool  # or else its lines wander and fork, and its phase is less exact


def lay_wave(device: Device, wave: Stripes, frames: Array, *, wrap: Wrap, start: complex) -> Array:
    """``(rows, cols)`` uint32: the wave's phase over the target, in each entry's low 16 bits."""
    levels = [device.empty((*frames.extent, 2), np.uint32)]
    device.launch(
        "engine/phases.link_pixels",
        frames=frames,
        extent=frames.extent,
        carrier=wave.carrier,
        links=levels[0],
    )
    return pack_directions(device, _solve(device, levels, wrap, start))


def orient(device: Device, frames: Array, wrap: Wrap) -> None:
    """Turn some frames of an undirected field half round, so that neighbours agree."""
    levels = [device.empty((*frames.extent, 2), np.uint32)]
    device.launch("engine/phases.link_senses", frames=frames, extent=frames.extent, links=levels[0])
    values = _solve(device, levels, wrap, 1)
    device.launch("engine/phases.take_senses", values=values, extent=frames.extent, frames=frames)


def _solve(device: Device, levels: list[Array], wrap: Wrap, start: complex) -> Array:
    """The complex field that best follows some links. ``levels`` holds them, and is used up."""
    while (given := levels[-1].extent) != (1, 1):
        extent = -(-given[0] // 2), -(-given[1] // 2)
        levels.append(device.empty((*extent, 2), np.uint32))
        device.launch(
            "engine/phases.link_coarser",
            finer=levels[-2],
            given=given,
            extent=extent,
            links=levels[-1],
        )
    values = device.upload(np.array([[[start.real, start.imag]]], np.float32))
    while levels:
        links, coarser = levels.pop(), values
        extent = links.extent
        rotations = device.empty((*extent, 4), np.float32)
        values, spare = (device.empty((*extent, 2), np.float32) for _ in range(2))
        device.launch(
            "engine/phases.start_level",
            coarser=coarser,
            links=links,
            given=coarser.extent,
            extent=extent,
            wrap=wrap,
            rotations=rotations,
            values=values,
        )
        sweeps = min(_SWEEPS[min(len(levels), len(_SWEEPS) - 1)], 4 * max(extent))
        if extent[0] * extent[1] <= _SMALL:
            device.launch(
                "engine/phases.relax_small_wave",
                rotations=rotations,
                extent=extent,
                wrap=wrap,
                sweeps=sweeps & ~1,
                blocks=1,
                values=values,
                spare=spare,
            )
            sweeps &= 1
        for _ in range(sweeps):
            device.launch(
                "engine/phases.relax_wave",
                before=values,
                rotations=rotations,
                extent=extent,
                rows=extent[0],
                wrap=wrap,
                after=spare,
            )
            values, spare = spare, values
    return values


def guides(
    device: Device, wave: Stripes, extent: tuple[int, int], phases: Array
) -> tuple[Array, Array]:
    """The wave in an exemplar of some extent, and its laid phases, as a guide's two pictures."""
    source, target = (device.empty((*each, 3), np.uint8) for each in (extent, phases.extent))
    device.launch(
        "engine/phases.guide_source",
        offsets=wave.offsets,
        cells=wave.offsets.extent,
        carrier=wave.carrier,
        extent=extent,
        guide=source,
    )
    device.launch("engine/phases.guide_target", phases=phases, extent=phases.extent, guide=target)
    return source, target


def place_by_phases(
    device: Device, waves: list[Stripes], laid: list[Array], frames: Array, source: tuple[int, int]
) -> Array:
    """Matches for patches of one pixel, in a source whose two waves span a perfect cell."""
    matches = device.empty((*frames.extent, 4), np.int32)
    device.launch(
        "engine/phases.place_by_phases",
        first_laid=laid[0],
        second_laid=laid[1],
        frames=frames,
        offsets=waves[0].offsets,
        cells=waves[0].offsets.extent,
        first=waves[0].carrier,
        second=waves[1].carrier,
        source=source,
        extent=frames.extent,
        matches=matches,
    )
    return matches
