"""Tells a hole in a scene from one in a busy texture, whose fills are joined differently."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Device
from gpusynth.engine.job import Job
from gpusynth.imaging.pictures import crop, resize, summarise

_CELLS = 18  # along a window
_CALMEST = 35  # the percentile of the cells that decides
_BUSY = 0.06  # of the range, from cell to cell: sky and sea have a third, and fruit twice that


def is_scene(device: Device, job: Job) -> bool:
    """Whether some of what lies round a job's hole is calm, so that any step in tone would show.

    Elsewhere a step is one thing meeting another, and evening it out far would tint them.
    """
    assert job.hole
    step = max(min(job.shape) // _CELLS, 2)
    rows, cols = (max(n // step, 2) for n in job.shape)
    window = crop(device, job.exemplar, job.hole.corner, job.shape)
    colours, hidden = (
        device.download(resize(device, each, (rows, cols), dtype=np.float32))
        for each in (window, job.hole.mask.reshape(*job.shape, 1))
    )
    colours = np.where(hidden > 0, np.nan, colours[..., :3].astype(float))
    down, across = (np.square(np.diff(colours, axis=axis)).mean(2) for axis in (0, 1))
    changes = np.sqrt(down[:, 1:] + across[1:])
    known, summary = changes[np.isfinite(changes)], summarise(device, job.exemplar, job.seen)
    calmest = np.percentile(known, _CALMEST) if known.size else 0.0
    return bool(calmest <= _BUSY * (summary.most - summary.least))
