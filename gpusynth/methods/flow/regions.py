"""Several exemplars, each in its own region, with gradual transitions (sections 4.2 and 4.6)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.style import Blend, Style, is_palette
from gpusynth.imaging.pictures import bound, convert, resize, threshold
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.wrap import Wrap
from gpusynth.methods.flow.kernels import effects

_CELLS = 8  # across a transition, on the grid where claims are blurred
_DEVIATION = 2.2  # cells: a claim then rises from 4% to 96% over those eight


@dataclass(frozen=True)
class RegionSynthesis:
    """One exemplar's synthesis, and where it shows."""

    index: int
    atlas: Atlas
    correspondence: Correspondence
    cover: Array | None = None  # over the regions before it; None for the first

    def is_palette(self, picture: Array) -> bool:
        found = self.correspondence
        return is_palette(found.device, self.atlas.pack([picture]), found.usable)

    def draw(self, picture: Array, style: Style, exact: bool) -> Array:
        return self.correspondence.draw(self.atlas.pack([picture]), style, exact=exact)


def claim(
    device: Device, driver: Array, index: int, count: int, transition: float, wrap: Wrap
) -> Array | None:
    """How much each pixel belongs to one exemplar's band of a driver; None if none does."""
    selected = effects.select_band(device, driver, index, count)
    if not bound(device, threshold(device, selected, 0, 0.5, under=False)).pixels:
        return None
    cell = max(transition / _CELLS, 1)
    rows, cols = (max(round(n / cell), 1) for n in driver.extent)
    taps = binomial(_DEVIATION * transition / (_CELLS * cell))
    small = smooth(device, resize(device, selected, (rows, cols), wrap=wrap), taps, wrap=wrap)
    return resize(device, small, driver.extent, wrap=wrap)


class Mosaic:
    """The regions of a result, from which any map of the exemplars can be drawn."""

    def __init__(self, device: Device, wrap: Wrap) -> None:
        self._device, self._wrap = device, wrap
        self._regions: list[RegionSynthesis] = []
        self._joined: Array | None = None

    @property
    def first(self) -> Correspondence:
        """The lowest region's."""
        return self._regions[0].correspondence

    def add(self, region: RegionSynthesis, exemplar: Array, claim: Array | None) -> None:
        """Lay a region over the others, as far as its claim goes."""
        if claim:
            self._joined = self._joined or self._device.zeros((*claim.extent, 2), np.float32)
            drawn = region.draw(exemplar, Style(), False)
            cover = effects.join_region(self._device, claim, drawn, self._joined)
            region = replace(region, cover=cover if self._regions else None)
        self._regions.append(region)

    def draw(self, pictures: list[Array], style: Style, *, smooth: bool = False) -> Array:
        """Draw from one picture per exemplar. With ``smooth``, flat colours blend too."""
        device, (first, *others) = self._device, self._regions
        pictures = convert(device, pictures)
        flat = all(each.is_palette(pictures[each.index]) for each in self._regions)
        exact = style.blend is Blend.EXACT or (flat and not smooth)
        if flat:
            style = style._replace(blend=Blend.FADE)
        drawn = first.draw(pictures[first.index], style, exact)
        for region in others:
            assert region.cover
            over, cover = (
                resize(device, each, drawn.extent, wrap=self._wrap)
                for each in (region.draw(pictures[region.index], style, exact), region.cover)
            )
            effects.cover_picture(device, drawn, over, cover, exact=exact)
        return drawn
