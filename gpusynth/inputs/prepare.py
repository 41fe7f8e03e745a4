"""The public function `prepare`."""

from __future__ import annotations

from gpusynth.device import Device
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.prepared import Prepared
from gpusynth.typing import ImageSources, MapSources, Numbers


def prepare(
    exemplar: ImageSources,
    *,
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    device: str | Device = "auto",
    threads: int | None = None,
) -> Prepared:
    """Load an exemplar once, and make a photograph fit to be one.

    Every method takes the result in place of an exemplar, and gives the same bytes as with these
    keywords of its own. What a method finds out about it is kept for the next call.

    The steps run in the order corners, crop, rectify, resample, even light. Maps, masks and guides
    of the photograph follow it, whether they are given here or later. With several exemplars,
    ``corners``, ``crop`` and ``resample`` may be lists with one entry for each.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
    source_mask, map
        As in `texture`.
    even_light : bool
        Give the picture the same brightness, tint and contrast everywhere. Maps keep theirs.
    rectify : bool
        Undo the perspective of a pattern or of straight lines, where that clearly helps.
    corners : four (x, y), or eight numbers, optional
        Of a rectangle on the surface, clockwise from its top left. It becomes the whole picture.
    crop : (x, y, width, height), optional
        The part to keep, in pixels from the top left.
    resample : float, optional
        A factor for the picture's size, and so for the size of its features in the result.
    alpha : {"auto", "coverage", "data"}
        What the last of 2 or 4 channels is, in the exemplar and its maps. Coverage hides the colour
        under it, and data does not. ``"auto"`` goes by each map's name and pixels.
    device, threads
        As in `texture`.

    Returns
    -------
    Prepared
        With ``image``, ``maps`` and ``shape``.

    Warns
    -----
    SynthesisWarning
        If ``rectify`` leaves the picture as it is.

    Examples
    --------
    >>> moss = gs.prepare("sample:moss", crop=(0, 0, 128, 96), even_light=True)
    >>> moss.shape
    (96, 128)
    >>> [gs.texture(moss, shape=64, seed=seed).image.shape for seed in range(2)]
    [(64, 64, 3), (64, 64, 3)]
    """
    device = choose_device(device, threads, exemplar, source_mask, map)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    return Prepared(Exemplars(device, exemplar, map, source_mask, preparation=preparation).loaded)
