"""An exemplar as a stack of signed distance functions (section 4), found or given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gpusynth.device import Array, Device
from gpusynth.methods.pattern import occlusion, regions
from gpusynth.methods.pattern.elements import find_elements
from gpusynth.ops.elements import Elements
from gpusynth.ops.level_set import reinitialise

MOST_LAYERS = 16
_FLAT_TOLERANCE = 0.16  # of a pixel's colour from its shape's mean; photographed print passes
_FLAT_SHARE = 0.9  # of each region's pixels that must be within it
_OWN_COMPLETION = (
    0.01  # a given mask that shares this much with those above includes what they hide
)
_LARGEST_SPECK = 0.01  # share of the exemplar; a larger island would leave a visible gap
_SOFTEN = (0.125, 0.75, 0.125)  # takes the steps out of an outline, and keeps a line of one pixel


@dataclass(frozen=True)
class Layers:
    """The layers, top first. A region is what shows of a layer; the last region is the ground."""

    distances: Array  # (layers, rows, cols) float32, negative inside
    union: Array  # (rows, cols) float32: the least of them
    cores: Array  # (layers + 1, rows, cols) int32: the nearest pixel wholly in each region
    scales: list[float]  # each layer's typical distance from its outline, in pixels
    stroke: float  # half the width of the finer shapes, in pixels
    ground: tuple[int, int]  # the pixel that is furthest from every shape
    specks: list[tuple[int, int]]  # each layer's areas below which a shape, or a hole, is stray
    elements: list[Elements]  # the layers that are made of separate shapes
    flat: bool  # each shape has one colour

    @property
    def count(self) -> int:
        return len(self.scales)


def extract_layers(
    device: Device, picture: Array, usable: Array | None, masks: Sequence[Array]
) -> Layers:
    """Analyse an exemplar on the host. Without masks its colours decide the layers."""
    allowed = device.download(usable) != 0 if usable else np.ones(picture.extent, bool)
    colours = regions.unit_colours(device.download(picture), allowed)
    if masks:
        given = [device.download(mask) != 0 for mask in masks]
        labels = np.argmax([*given, np.ones_like(allowed)], axis=0).astype(np.uint8)
        labels = labels.ravel()[regions.nearest(allowed)]
        pure, count = regions.unmixed(colours, allowed), len(given)
    else:
        found, pure = regions.find_regions(colours, allowed)
        order = occlusion.stacking(found, allowed)
        count = max(len(order) - 1, 1)  # a plain picture is the ground under one empty layer
        labels = (np.argsort(order) + count + 1 - len(order)).astype(np.uint8)[found]
        given = []

    same = ndimage.minimum_filter(labels, 5) == ndimage.maximum_filter(labels, 5)
    cores = np.array([_core(labels == k, allowed, pure, same) for k in range(count + 1)])
    shown = _unmix(colours, labels, cores, ~same & ~pure & allowed)
    host = []
    for index in range(count):
        cover = _layer_cover(shown, index, given)
        for axis in (0, 1):
            cover = ndimage.correlate1d(cover, _SOFTEN, axis, mode="nearest")
        host.append(device.download(reinitialise(device, device.upload(0.5 - cover))))
    union = np.min(host, axis=0)
    inner = ndimage.binary_erosion(allowed)
    emptiest = np.where(allowed, union, -np.inf).argmax()
    return Layers(
        device.upload(np.array(host)),
        device.upload(union),
        device.upload(cores),
        [max(float(np.median(abs(each[allowed]))), 1.0) for each in host],
        min(_stroke(each[allowed]) for each in host),
        divmod(int(emptiest), allowed.shape[1]),
        [(_speck(each < 0, inner), _speck(each >= 0, inner)) for each in host],
        find_elements(device, host, inner),
        _is_flat(colours, labels, pure),
    )


def _core(region: np.ndarray, usable: np.ndarray, pure: np.ndarray, deep: np.ndarray) -> np.ndarray:
    """The nearest pixels that have the region's own colour, or failing those, the next best."""
    choices = (region & usable & (pure | deep), region & usable, usable)
    return regions.nearest(next(choice for choice in choices if choice.any()))


def _unmix(
    colours: np.ndarray, labels: np.ndarray, cores: np.ndarray, mixed: np.ndarray
) -> np.ndarray:
    """The share of each pixel that each region has: edges to a fraction of a pixel."""
    shown = (labels == np.arange(len(cores))[:, None, None]).astype(np.float32)
    y, x = np.nonzero(mixed)
    sources, each = cores[:, y, x], np.arange(len(y))
    v, u = np.divmod(sources, labels.shape[1])
    present = labels.ravel()[sources] == np.arange(len(cores))[:, None]
    apart = np.where(present, (v - y) ** 2 + (u - x) ** 2, np.inf)
    first, second = np.argsort(apart, axis=0, kind="stable")[:2]
    flat = colours.reshape(len(colours), -1)
    share = regions.share_of(
        flat[:, sources[first, each]], flat[:, sources[second, each]], colours[:, y, x]
    )
    shown[:, y, x] = 0
    shown[first, y, x], shown[second, y, x] = share, 1 - share
    return shown


def _layer_cover(shown: np.ndarray, index: int, given: list[np.ndarray]) -> np.ndarray:
    """How much of each pixel a layer would cover if nothing lay on it."""
    open_share = shown[index:].sum(0)
    cover, hidden = shown[index] / np.maximum(open_share, 1e-3), open_share < 0.5
    if given and (given[index] & hidden).sum() > _OWN_COMPLETION * given[index].sum():
        return np.where(hidden, given[index], cover)
    return occlusion.complete(cover, hidden)


def _stroke(distances: np.ndarray) -> float:
    """Half the width of the shapes, or of the gaps if those are finer; exact for even stripes."""
    sides = (-distances[distances < 0], distances[distances >= 0])
    return min(2 * float(np.median(side)) for side in sides if side.size)


def _speck(mask: np.ndarray, inner: np.ndarray) -> int:
    """Half the area of the smallest piece of a mask that the exemplar shows whole."""
    pieces = ndimage.label(mask)[0]
    areas = np.delete(np.bincount(pieces.ravel()), np.union1d(pieces[~inner], [0]))
    return int(min([*areas / 2, _LARGEST_SPECK * inner.sum()]))


def _is_flat(colours: np.ndarray, labels: np.ndarray, pure: np.ndarray) -> bool:
    for region in np.unique(labels[pure]):
        selected = (labels == region) & pure
        shapes = ndimage.label(labels == region)[0][selected]
        values, areas = colours[:, selected], np.maximum(np.bincount(shapes), 1)
        means = np.array([np.bincount(shapes, plane) for plane in values]) / areas
        close = ((values - means[:, shapes]) ** 2).sum(0) < _FLAT_TOLERANCE**2
        if close.mean() < _FLAT_SHARE:
            return False
    return True
