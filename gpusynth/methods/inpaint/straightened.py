"""Fills a hole through which outlines run, on a copy of its vicinity in which they are level.

There a piece that is only moved continues them, however they bend, and a guide keeps each place on
its own side of them. The matches are led back, so the picture is resampled once, when it is drawn.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, replace

import numpy as np

from gpusynth.device import Array
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.filling import Filling
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.kernels.joins import Rim
from gpusynth.engine.kernels.patches import Grid, Rotations
from gpusynth.engine.optimize import optimize
from gpusynth.engine.recipes import Laying
from gpusynth.engine.style import Blend, Style
from gpusynth.imaging.pictures import bound, crop, invert, paste, resize, summarise, white
from gpusynth.imaging.wrap import Wrap
from gpusynth.inputs.arguments import Progress
from gpusynth.methods.inpaint.kernels.easing import ease_seams
from gpusynth.methods.inpaint.kernels.straightening import Shear, Straightening
from gpusynth.methods.inpaint.outlines import Outlines
from gpusynth.methods.inpaint.vicinity import Vicinity, point
from gpusynth.methods.inpaint.windows import window_round
from gpusynth.records import record

_NEAR = 0.2  # of the tones' range, for a source that is a window's width away
_PLACES = 64  # along the guide
_WEIGHT = 1.0  # of the guide, beside the colour
_PRICE = 4.0  # and in the layout, as `Laying.guide`


@record
class _Eased(Filling):
    """Its seams are eased along the outlines, after the usual joins."""

    _: KW_ONLY
    sheared: Straightening
    own: Hole  # in the straight picture
    straight: Correspondence

    def _draw(self, packed: Array, style: Style, picture: Array, rim: Rim) -> None:
        super()._draw(packed, style, picture, rim)
        device = self.sheared.device
        if style.blend not in (Blend.TONES, Blend.HEIGHTS) or style.is_exact(
            device, packed, self.found.seen
        ):
            return
        summary = summarise(device, picture)
        least, most = (value * white(picture) for value in (summary.least, summary.most))
        if 1e-30 < most - least < 1e30:
            down, across = np.divide(picture.extent, self.extent).tolist()
            ease_seams(
                self.sheared, self.own, self.straight, picture, rim, (down, across), (least, most)
            )


def eased_along_rows(filling: Filling) -> Filling:
    """A fill whose outlines are level as they are."""
    hole, found, device = filling.hole, filling.found, filling.found.device
    shear = Shear(*filling.extent, 0, 0, upright=False)
    level = Straightening(device, shear, device.zeros((1, 1), np.float32))
    return _Eased(hole, found, filling.extent, sheared=level, own=hole, straight=found)


def _guide(tones: np.ndarray, windows: float) -> np.ndarray:
    """The tones of each row, and the place along it: outlines are truest beside the hole."""
    guide = np.zeros((len(tones), _PLACES, 5), np.float32)  # a last of four would be alpha
    guide[..., 0] = np.linspace(0, _NEAR * windows, _PLACES)
    guide[..., 1:4] = ((tones - tones.min()) / np.ptp(tones))[:, None]
    return guide


def fill_along(
    first: Filling, job: Job, vicinity: Vicinity, outlines: Outlines, progress: Progress
) -> Filling:
    """Do again a fill of a hole in a job's only picture, which does not wrap."""
    assert job.hole
    assert job.usable
    assert job.seen
    device = first.found.device
    step, corner = vicinity.step, vicinity.corner[:: -1 if outlines.upright else 1]
    # A hole at the picture's border may lie on curves that meet no row of it.
    crossed = vicinity.hole.any(int(outlines.upright))
    more = int(abs(outlines.drift[:, crossed]).max()) + 2
    drift = np.pad(outlines.drift, ((more, more), (0, 1)), "edge")
    tones = np.pad(outlines.tones, ((more, more), (0, 0)), "edge")
    extent = point(np.multiply(drift.shape, step))
    shear = Shear(*extent, *point(corner - (more * step, 0)), outlines.upright)
    sheared = Straightening(device, shear, device.upload((drift * step).astype(np.float32)))

    whole = device.zeros((*job.exemplar.extent, 1), np.uint8)
    paste(device, job.hole.mask.reshape(*job.shape, 1), whole, job.hole.corner)
    origin, shape, _ = window_round(
        bound(device, sheared.apply(whole).reshape(*extent)), extent, Wrap.NONE
    )
    hole = invert(device, sheared.apply(job.seen))  # with any other that lies in this window
    guide = resize(device, device.upload(_guide(tones, extent[1] / shape[1])), extent)
    channels = [replace(each, source=sheared.apply(each.source)) for each in job.channels]
    own = Hole(crop(device, hole, origin, shape), origin, sheared.apply(job.seen, bounded=True))
    straight = replace(
        job,
        exemplar=sheared.apply(job.exemplar),
        shape=shape,
        recipe=job.recipe._replace(laying=Laying(guide=_PRICE)),
        channels=[*channels, Channel(guide, crop(device, guide, origin, shape), _WEIGHT)],
        usable=sheared.apply(job.usable, bounded=True),
        hole=own,
    )
    found = optimize(device, straight, progress)

    grid, source = Grid.over(job.shape, 4, 2, 0, Wrap.NONE), job.exemplar.extent
    frames = device.zeros((*job.shape, 4), np.float32) if drift.any() else None
    matches = sheared.lead_back(
        found.matches, found.grid, origin, source, grid, job.hole.corner, frames
    )
    bent = Rotations(frames=frames, unasked=True) if frames else None
    back = Correspondence(device, grid, matches, source, bent, job.usable, job.seen)
    return _Eased(job.hole, back, source, first.scene, sheared=sheared, own=own, straight=found)
