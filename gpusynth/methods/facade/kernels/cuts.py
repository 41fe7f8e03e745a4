"""Parallel cuts by dynamic programming, and their fast update (kernels/facade/cuts.cu)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.cpu import CpuDevice

BAND = 32  # as in the kernel
TRAITS = 12
BLOCKED = 0x7FFF0000
_SAMPLES = 97  # a side, for the median: a prime, so as not to fall in step with the windows
_GROUP = 136, 4  # the most pairs in a block, on a CPU and on a GPU; as in the kernel
_FOLLOWED = 576, 128


class Description(NamedTuple):
    """What the error of a cut is computed from, in two layouts."""

    traits: Array  # uint32 (rows, cols, TRAITS / 4), for following one cut
    planes: Array  # uint8 (rows, TRAITS, cols + BAND), for searching a band


class PathMaps(NamedTuple):
    """For each pair of parallels, the way on from every pixel of its band."""

    pairs: Array  # int32 (count, 3): shift, the band's first column, its width
    best: Array  # uint32 (count, 2): the cheapest cut's cost, and its top column in the band
    steps: Array  # uint8 (rows / 4, count, BAND), two bits a pixel


class Rearranged(NamedTuple):
    """Pictures made of a source's rows, one under another."""

    source_rows: Array | None  # uint16 (rows, cols); None for the source itself
    tops: Sequence[int]  # each one's first row, and the last one's end

    def only(self, index: int) -> Rearranged:
        top, end = self.tops[index : index + 2]
        return Rearranged(self.source_rows and self.source_rows[top:end], (0, end - top))


def _median_colour(device: Device, image: Array) -> int:
    """The packed median of each channel, which on a facade is the wall."""
    counts = device.zeros((4, 128), np.uint32)
    samples = [min(side, _SAMPLES) for side in image.extent]
    device.launch(
        "facade/cuts.count_colours",
        image=image,
        extent=image.extent,
        samples=samples,
        counts=counts,
    )
    below = device.download(counts).cumsum(axis=1)
    medians = (2 * below < below[:, -1:]).sum(axis=1)
    return int.from_bytes(medians.astype(np.uint8).tobytes(), "little")


def describe(
    device: Device,
    image: Array,
    keep: Array | None,
    *,
    transposed: bool,
    radii: tuple[int, int, int],
) -> Description:
    """Describe packed pixels; `radii` are those of an edge, and of the near and far context."""
    rows, cols = image.extent[::-1] if transposed else image.extent
    edge, near, far = radii
    flat = image.reshape(-1)
    tones = device.empty((rows, cols, 2), np.uint8)
    wall = _median_colour(device, image)
    device.launch(
        "facade/cuts.measure_edges",
        image=flat,
        extent=(rows, cols),
        transposed=transposed,
        step=edge,
        wall=wall,
        tones=tones,
    )
    sums = device.empty((rows, cols + 1, 2), np.uint32)
    device.launch("facade/cuts.sum_tones", tones=tones, rows=rows, cols=cols, sums=sums)
    out = Description(
        device.empty((rows, cols, TRAITS // 4), np.uint32),
        device.zeros((rows, TRAITS, cols + BAND), np.uint8),
    )
    mask = None if keep is None else keep.reshape(-1)
    reaches = [(radius, 65536 // radius) for radius in (near, far)]
    device.launch(
        "facade/cuts.describe",
        image=flat,
        keep=mask,
        tones=tones,
        sums=sums,
        extent=(rows, cols),
        transposed=transposed,
        near=reaches[0],
        far=reaches[1],
        traits=out[0],
        planes=out[1],
    )
    return out


def _blocks(device: Device, count: int, most: tuple[int, int]) -> tuple[int, int]:
    """The pairs in a block, and the number of blocks. A CPU's threads get equal shares."""
    each = most[1]
    if isinstance(device, CpuDevice) and count:
        rounds = -(-count // (most[0] * device.threads))
        each = -(-count // (rounds * device.threads))
    return each, -(-count // each)


def _search(
    device: Device, picture: Description, pairs: Array, stride: int, steps: Array | None
) -> Array:
    count = pairs.shape[0]
    best = device.empty((count, 2), np.uint32)
    each, groups = _blocks(device, count, _GROUP)
    device.launch(
        "facade/cuts.best_cuts",
        planes=picture.planes,
        pairs=pairs,
        extent=picture.traits.extent,
        count=count,
        each=each,
        groups=groups,
        stride=stride,
        best=best,
        path_maps=steps,
    )
    return best


def survey(device: Device, picture: Description, pairs: np.ndarray, stride: int) -> np.ndarray:
    """`PathMaps.best` on the host, judged on every `stride`-th row."""
    return device.download(_search(device, picture, device.upload(pairs), stride, None))


def path_maps(device: Device, picture: Description, pairs: np.ndarray) -> PathMaps:
    """Search each pair's band on every row."""
    uploaded = device.upload(pairs)
    steps = device.zeros((-(-picture.traits.shape[0] // 4), len(pairs), BAND), np.uint8)
    return PathMaps(uploaded, _search(device, picture, uploaded, 1, steps), steps)


def follow(
    device: Device, traits: Array, maps: PathMaps, pictures: Rearranged, *, loops: bool
) -> tuple[list[Array], np.ndarray]:
    """The cuts of some pictures, all at once.

    Returns, for each picture, its cuts' uint8 (rows, count) columns in their bands, and int32
    (count, 4): a cut's lowest column, its highest, 16 times its mean error (-1 if it crosses the
    mask), and 16 times the mean square of the edges that it crosses.
    """
    count, tops = maps.pairs.shape[0], pictures.tops
    cuts = device.empty((tops[-1], count), np.uint8)
    summaries = device.empty((len(tops) - 1, count, 4), np.int32)
    each, groups = _blocks(device, count, _FOLLOWED)
    device.launch(
        "facade/cuts.follow_cuts",
        traits=traits,
        pairs=maps.pairs,
        best=maps.best,
        path_maps=maps.steps,
        all_source_rows=pictures.source_rows,
        tops=device.upload(np.array(tops, np.int32)),
        extent=traits.extent,
        count=count,
        each=each,
        pictures=len(tops) - 1,
        blocks=groups * (len(tops) - 1),
        all_rows=tops[-1],
        loops=loops,
        all_cuts=cuts,
        all_summaries=summaries,
    )
    return [cuts[top:end] for top, end in pairwise(tops)], device.download(summaries)


def gather(device: Device, wanted: Sequence[tuple[Array, np.ndarray]]) -> list[list[bytes]]:
    """Some cuts of some pictures, as a cut table stores them. The others stay on the device.

    Each picture's columns come with int32 (N, 2): a pair, and its lowest column in its band.
    """
    ends = [0, *accumulate(columns.shape[0] * len(chosen) for columns, chosen in wanted)]
    if not ends[-1]:
        return [[] for _ in wanted]
    borders = device.empty((ends[-1],), np.uint8)
    for (columns, chosen), (start, end) in zip(wanted, pairwise(ends), strict=True):
        if end > start:
            device.launch(
                "facade/cuts.gather_cuts",
                cuts=columns,
                wanted=device.upload(chosen),
                extent=(len(chosen), columns.shape[0]),
                count=columns.shape[1],
                borders=borders[start:end],
            )
    data = device.download(borders).tobytes()
    return [
        [data[at : at + columns.shape[0]] for at in range(start, end, columns.shape[0])]
        for (columns, _), (start, end) in zip(wanted, pairwise(ends), strict=True)
    ]
