"""An exemplar as a stack of signed distance functions (section 4), found or given."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.imaging.distance import nearest
from gpusynth.methods.pattern import occlusion, paint, regions
from gpusynth.methods.pattern.elements import find_elements, find_motifs
from gpusynth.methods.pattern.gauge import Gauge, measure
from gpusynth.methods.pattern.hairlines import Lines, find_lines, front_of
from gpusynth.methods.pattern.kernels import fronts, mixtures
from gpusynth.methods.pattern.kernels.elements import Elements
from gpusynth.methods.pattern.kernels.level_set import reinitialise
from gpusynth.methods.pattern.kernels.mosaic import Cells
from gpusynth.methods.pattern.mosaics import find_cells
from gpusynth.methods.pattern.piles import find_pile
from gpusynth.methods.pattern.windows import eroded, uniform

MOST_LAYERS = 16
_OWN_COMPLETION = 0.01  # a mask with this share under those above includes what they hide
_HAIRLINE, _PEN = 1.4, 2.6  # pixels in half a line


@dataclass(frozen=True)
class Layers:
    """The layers, top first. A region is what shows of a layer; the last region is the ground."""

    picture: Array  # the exemplar, with its flat colours made even
    distances: Array  # (layers, rows, cols) float32, negative inside
    described: list[Array]  # each of them compressed, as a picture to be matched
    union: Array  # (rows, cols) float32: the least of them
    cores: Array  # (layers + 1, rows, cols) int32: the nearest pixel wholly in each region
    paper: int  # the flat index of a pixel of the commonest tone
    ink: int  # and of one that is fully inked
    gauges: list[Gauge]
    ground: tuple[int, int]  # the pixel that is furthest from every shape
    elements: list[Elements]  # the layers that are made of separate shapes
    cells: Cells | None  # in their place, if it is a mosaic
    lines: Lines | None  # or if it is a flat drawing of hairlines that run on
    flat: bool  # each shape has one colour
    motley: bool  # it has more flat colours than layers, so one may run into another
    hairlines: bool  # its lines are too fine or too dense for a level set to hold
    one_ink: bool  # every colour lies between the paper's and one ink's
    soft: bool  # its edges are anti-aliased, so they can be copied as they are
    main: int  # the layer that shows most; in a mosaic, that which differs most from the ground
    photograph: bool  # its layers were guessed, and hold only some of its edges

    @property
    def count(self) -> int:
        return len(self.gauges)

    @property
    def all_whole(self) -> bool:
        """Whether copies of whole shapes can draw all of it, so that no front is left to show."""
        held = sum(each.layers.stop - each.layers.start for each in self.elements)
        return bool(self.cells) or (held == self.count and not self.photograph)

    @property
    def indistinct(self) -> bool:
        """Whether fronts would have to part flat colours that share a layer."""
        return self.motley and not self.all_whole

    @property
    def stroke(self) -> float:
        """Half the width of the finest layer's shapes, in pixels."""
        return min(gauge.stroke for gauge in self.gauges)


def extract_layers(
    device: Device, picture: Array, usable: Array | None, masks: Sequence[Array]
) -> Layers:
    """Analyse an exemplar on the host. Without masks its colours decide the layers."""
    allowed = device.download(usable) != 0 if usable else np.ones(picture.extent, bool)
    pixels = device.download(picture)
    colours = regions.unit_colours(pixels, allowed)
    paper, ink = paint.paper_and_ink(colours, allowed)
    one_ink = paint.has_one_ink(colours, allowed, paper, ink)
    planes = device.upload(colours)
    pure = allowed & ~mixtures.find_ramps(device, planes)
    pure = pure if pure.any() else allowed
    if masks:
        given = [device.download(mask) != 0 for mask in masks]
        labels = np.argmax([*given, np.ones_like(allowed)], axis=0).astype(np.uint8)
        labels = labels.ravel()[nearest(device, allowed)]
        count = len(given)
    else:
        found = regions.find_regions(device, colours, pure)
        order = occlusion.stacking(found, allowed)
        count = max(len(order) - 1, 1)  # a plain picture is the ground under one empty layer
        labels = (np.argsort(order) + count + 1 - len(order)).astype(np.uint8)[found]
        given = []

    same = uniform(labels, 5)
    cores = device.upload(_cores(device, labels, count + 1, allowed, pure | same))
    paints = paint.flatten(colours, labels, pure, same & allowed)
    shown = mixtures.unmix(device, planes, labels, ~same & ~pure & allowed, cores)
    rough = (mixtures.soften(device, _layer_cover(device, shown, k, given)) for k in range(count))
    host, inner = _distances(device, rough), eroded(allowed)
    gauges = [measure(each, allowed, inner) for each in host]
    finest = min(gauge.fine for gauge in gauges)
    hairlines = finest < _HAIRLINE
    cells = None if hairlines or masks or paints is None else find_cells(device, host, inner)
    elements = [] if cells else (find_motifs if hairlines else find_elements)(device, host, inner)
    if hairlines and elements and not paint.is_bare(colours, allowed, host, paper):
        elements = []  # motifs are laid on plain paper
    # A network of pen lines is treated as hairlines: grown on a grid, it would run into blots.
    hairlines |= one_ink and count == 1 and gauges[0].stroke < _PEN and not (elements or masks)
    flat = paints is not None or (hairlines and (one_ink or paint.is_plain(colours, allowed)))
    photograph = not (flat or masks or elements)
    if photograph and (pile := find_pile(colours, allowed)):
        host = _distances(device, map(device.upload, pile.distances))
        cores, hairlines = device.upload(pile.cores), False
        elements = find_elements(device, host, inner, piled=True)
        gauges = [measure(each, allowed, inner) for each in host]
    running = hairlines and flat and not elements
    lines = find_lines(device, colours, allowed, paper, ink, finest) if running else None
    if lines and one_ink and count > 1 and not masks:  # the other classes are the lines' fringes
        host = _distances(device, [front_of(device, lines)])
        gauges = [measure(host[0], allowed, inner)]
    if paints is not None and not hairlines:
        picture = device.upload(pixels.reshape(labels.size, -1).take(paints, 0))
    union = reduce(np.minimum, host)
    emptiest = np.where(allowed, union, -np.inf).argmax()
    distances = device.upload(np.array(host))
    return Layers(
        picture,
        distances,
        [fronts.compressed(device, distances[k], each.scale) for k, each in enumerate(gauges)],
        device.upload(union),
        cores,
        paper,
        ink,
        gauges,
        divmod(int(emptiest), allowed.shape[1]),
        elements,
        cells,
        lines,
        flat=flat,
        motley=(flat or paint.is_plain(colours, allowed))
        and not (one_ink or masks)
        and regions.count_colours(colours, pure) > count + 1,
        hairlines=hairlines,
        one_ink=one_ink and flat,
        main=_boldest(colours, host)
        if cells
        else int(np.argmax([np.count_nonzero(each < 0) for each in host])),
        photograph=photograph,
        soft=_is_soft(labels, pure, allowed)
        and not photograph
        and (
            paints is None or np.array_equal(paints.ravel(), np.arange(paints.size, dtype=np.int32))
        ),
    )


def _distances(device: Device, functions: Iterable[Array]) -> list[np.ndarray]:
    return [device.download(reinitialise(device, phi)) for phi in functions]


def _boldest(colours: np.ndarray, distances: Sequence[np.ndarray]) -> int:
    """The layer whose colour, deep in what shows of it, is furthest from the ground's."""
    flat, above, own = colours.reshape(len(colours), -1), np.full_like(distances[0], np.inf), []
    for each in distances:
        own.append(np.maximum(each, -above).argmin())
        above = np.minimum(above, each)
    return int(((flat[:, own] - flat[:, [above.argmax()]]) ** 2).sum(0).argmax())


def _is_soft(labels: np.ndarray, pure: np.ndarray, usable: np.ndarray) -> bool:
    """Whether most steps from one region to another pass a mixed pixel."""
    steps = mixed = 0
    for regions_, clean, seen in ((labels, pure, usable), (labels.T, pure.T, usable.T)):
        step = (regions_[1:] != regions_[:-1]) & seen[1:] & seen[:-1]
        steps, mixed = steps + step.sum(), mixed + (step & ~(clean[1:] & clean[:-1])).sum()
    return bool(2 * mixed > steps)


def _cores(
    device: Device, labels: np.ndarray, count: int, usable: np.ndarray, clean: np.ndarray
) -> np.ndarray:
    """The nearest pixels that have each region's own colour, or failing those, the next best."""
    cores = np.empty((count, *labels.shape), np.int32)
    for k, core in enumerate(cores):
        region = usable & (labels == k)
        core[:] = nearest(device, next(c for c in (region & clean, region, usable) if c.any()))
    return cores


def _layer_cover(
    device: Device, shown: np.ndarray, index: int, given: list[np.ndarray]
) -> np.ndarray:
    """How much of each pixel a layer would cover if nothing lay on it."""
    if not index:
        return shown[0]
    open_share = shown[index:].sum(0)
    cover, hidden = shown[index] / np.maximum(open_share, 1e-3), open_share < 0.5
    if given and (given[index] & hidden).sum() > _OWN_COMPLETION * given[index].sum():
        return np.where(hidden, given[index], cover)
    return occlusion.complete(device, cover, hidden)
