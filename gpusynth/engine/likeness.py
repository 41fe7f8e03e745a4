"""What large pieces are compared on (kernels/engine/likeness.cu).

Three channels of colour and one of edge energy, each less its local mean and over its local
contrast. Structure then decides the layout, and light is left to the joins. The grain
(kernels/engine/grain.cu) is a second, coarser plane.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.kernels.grain import BLOCK_SHIFT, find_grain
from gpusynth.engine.kernels.patches import SourceLevel
from gpusynth.imaging.separable import nearness
from gpusynth.records import record

_UNIT = 14.0  # steps of a byte to one standard deviation
_SURROUNDINGS = 1 / 11  # of an exemplar's side: the deviation of the window for mean and contrast
_PLAIN = 0.25  # of the mean variance, added to each place's, so that plain areas stay plain
_EDGES = 0.7
_MOST_CELLS = 48  # a side, for the local statistics
_BINS = 900  # about; the kernel has room for 1024
RUN = 32  # positions that the scan may read past a row's last


class Fine(NamedTuple):
    """The kernels' ``Likeness``."""

    rows: int
    cols: int
    shift: int


class Spaced(NamedTuple):
    """The layout of the scanned features."""

    rows: int
    cols: int
    shift: int
    top: int
    left: int
    planes: int


class Squares(NamedTuple):
    """The bins in which the source's use is counted."""

    rows: int
    cols: int
    side: int


@record
class Likeness:
    """The features of one source."""

    features: Array
    fine: Fine
    salience: Array
    bins: Squares
    grain: Array | None

    @property
    def planes(self) -> dict[str, Any]:
        """The features and the grain, as kernels take them."""
        coarse = Fine(*(self.grain or self.features).extent, self.fine.shift + BLOCK_SHIFT)
        return {"features": self.features, "fine": self.fine, "grain": self.grain, "coarse": coarse}

    def spaced(self, device: Device, shift: int, padding: tuple[int, int]) -> tuple[Array, Spaced]:
        """The features at every ``2**shift``-th source pixel, with zeros for some pixels round."""
        top, left = (-(-pixels >> shift) for pixels in padding)
        rows, cols = ((n << self.fine.shift >> shift) + 2 for n in self.fine[:2])
        planes = 2 if self.grain else 1
        spaced = Spaced(rows + 2 * top, cols + 2 * left + RUN, shift, top, left, planes)
        scanned = device.empty((2, planes, spaced.rows, spaced.cols), np.uint32)
        device.launch(
            "engine/likeness.space_features", spaced=spaced, scanned=scanned, **self.planes
        )
        return scanned, spaced


def describe(
    device: Device,
    source: SourceLevel,
    usable: Array | None,
    shift: int,
    side: float,
    slow: float,
    edges: float = 1.0,
    grained: bool = True,
) -> Likeness:
    """Features for each square of ``2**shift`` pixels, of exemplars about ``side`` wide.

    ``slow`` is the weight that the local mean keeps, so that like tones prefer each other.
    """
    extent = source.layout.height, source.layout.width
    small = extent[0] >> shift, extent[1] >> shift
    colours, blurred = (device.empty((*small, 4), np.float32) for _ in range(2))
    device.launch(
        "engine/likeness.shrink_colours",
        planes=source.planes,
        usable=usable,
        source=source.layout,
        voted_planes=source.voted_planes,
        step=1 << shift,
        small=small,
        colours=colours,
    )
    device.launch("engine/likeness.find_gradients", colours=colours, small=small, blurred=blurred)
    grain = find_grain(device, colours) if grained else None

    window = _SURROUNDINGS * side
    cells = [min(max(round(1.3 * n / window), 1), _MOST_CELLS) for n in extent]
    sums = device.empty((*cells, 3, 4), np.float32)
    device.launch(
        "engine/likeness.sum_features", blurred=blurred, small=small, cells=cells, sums=sums
    )
    widths = [window * count / n for count, n in zip(cells, extent, strict=True)]
    features = device.empty(small, np.uint32)
    device.launch(
        "engine/likeness.even_features",
        blurred=blurred,
        scales=device.upload(_scales(device.download(sums), widths, slow, edges)),
        small=small,
        cells=cells,
        features=features,
    )

    fine, bins = Fine(*small, shift), _bins(extent)
    salience = device.empty(bins[:2], np.uint32)
    device.launch(
        "engine/likeness.measure_salience",
        features=features,
        fine=fine,
        bins=bins,
        salience=salience,
    )
    return Likeness(features, fine, salience, bins, grain)


def _bins(extent: tuple[int, int]) -> Squares:
    side = max(math.isqrt(extent[0] * extent[1] // _BINS), 1)
    while (extent[0] // side + 1) * (extent[1] // side + 1) > 1024:
        side += 1
    return Squares(extent[0] // side + 1, extent[1] // side + 1, side)


def _scales(sums: np.ndarray, widths: list[float], slow: float, edges: float) -> np.ndarray:
    """Each cell's gains and biases, from the cells' sums of values and of squares, and counts."""
    down, across = (nearness(n, width) for n, width in zip(sums.shape, widths, strict=False))
    planes = sums.astype(np.float64).transpose(2, 3, 0, 1)
    whole = planes.sum((2, 3), keepdims=True)
    near = down @ planes @ across + 1e-6 * whole  # where nothing usable is near, the whole counts
    count, total = planes[2, 0], max(whole[2, 0, 0, 0], 1)
    mean, square = near[:2] / np.maximum(near[2], 1e-9)
    variance = np.maximum(square - mean**2, 0)
    colour = variance[:3].mean(0)
    usual = (colour * count).sum() / total + 0.05
    gain = np.empty_like(mean)
    gain[:] = 1 / np.sqrt(colour + _PLAIN * usual)
    gain[3] *= edges * _EDGES / math.sqrt((variance[3] * gain[3] ** 2 * count).sum() / total + 1e-3)
    bias = -mean * gain
    tone = (mean - whole[0] / total)[:3]
    spread = ((tone**2).mean(0) * count).sum() / total
    bias[:3] += slow * tone / math.sqrt(usual + slow**2 * spread)  # which keeps it within a byte
    # In steps, so that the last bits of the host's arithmetic do not reach the picture.
    stepped = np.round(np.stack([gain, bias]) * (_UNIT * 1024)) / 1024
    return np.ascontiguousarray(stepped.transpose(2, 3, 0, 1), np.float32)
