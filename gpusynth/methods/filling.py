"""Synthesises the masked part of a picture and leaves every other pixel as it is."""

from __future__ import annotations

from collections.abc import Callable

from gpusynth.device import Array
from gpusynth.engine.job import Hole, Job
from gpusynth.engine.optimize import optimize
from gpusynth.errors import InputError
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.result import Result
from gpusynth.ops.pictures import paste, resize, threshold

_SMALLEST = 8  # pixels a side; a smaller picture has no room for a patch beside its hole


def check_fillable(picture: Exemplars) -> None:
    """Refuse what is not one picture of a workable size."""
    if len(picture.images) > 1:
        raise InputError(f"give one image, not {len(picture.images)}")
    image = picture.images[0]
    if min(image.extent) < _SMALLEST:
        raise InputError(
            f"{image.name} is {image.size}: it must be {_SMALLEST} pixels a side or more"
        )


def fill(picture: Exemplars, job: Job, hole: Hole, progress: Callable[[float], None]) -> Result:
    """Run a job that has this hole, and put its result into the picture and into its maps."""
    device = picture.device
    correspondence = optimize(device, job, progress)
    rows, cols = picture.atlas.extent

    def draw(pictures: list[Array], normals: int) -> Array:
        (whole,) = pictures
        window = correspondence.render(whole, normals=normals)
        selected = hole.mask
        if window.extent != selected.shape:  # a map at another resolution: any part of the hole
            share = resize(device, selected.reshape(*selected.shape, 1), window.extent, dtype="f")
            selected = threshold(device, share, 0, 1e-6, under=False)
        top = min(round(hole.corner[0] * whole.shape[0] / rows), whole.shape[0] - window.shape[0])
        left = min(round(hole.corner[1] * whole.shape[1] / cols), whole.shape[1] - window.shape[1])
        filled = device.copy(whole)
        paste(device, window, filled, (top, left), selected=selected)
        return filled

    return Result(picture.images, draw, picture.maps)
