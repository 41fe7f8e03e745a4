"""The public function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gpusynth.device import Device
from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable
from gpusynth.inputs.arguments import Progress, stage
from gpusynth.inputs.loading import choose_device
from gpusynth.inputs.preparation import Preparation
from gpusynth.methods.facade.decoding import is_table, reopen
from gpusynth.methods.facade.masks import placed_boxes
from gpusynth.methods.facade.request import Request, Resizer, load_source
from gpusynth.methods.facade.result import Facade
from gpusynth.typing import Axes, ImageSource, MapSources, Numbers

_FINDING_CUTS = 0.7  # its share of a first call


def facade(
    source: ImageSource | CutTable,
    *,
    shape: tuple[int, int] | int | Sequence[tuple[int, int]] | None = None,
    keep: ImageSource | None = None,
    once: ImageSource | None = None,
    avoid: ImageSource | None = None,
    place: Sequence[Sequence[int] | tuple[ImageSource, int, int]] | None = None,
    column: Sequence[Sequence[int]] | None = None,
    row: Sequence[Sequence[int]] | None = None,
    repeats: int | None = None,
    window: int | None = None,
    variants: int = 1,
    variety: int | None = None,
    map: MapSources | None = None,
    tileable: bool = False,
    wrap: Axes | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    blend: bool = True,
    seed: int = 0,
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Facade:
    """Resize a facade by repeating and skipping strips, so that windows and doors stay whole.

    Parameters
    ----------
    source : image, material folder or cut table
        A frontal view. A cut table, or its ``.npz`` file, is decoded as it is: of the options
        that shape a result it takes only `map`.
    shape : (rows, columns), int, or a list of (rows, columns), optional
        By default twice the source's. The sizes of a list share their paths (section 4.2).
    keep : mask, optional
        No cut crosses its white: a feature is repeated whole or left out.
    once, avoid : mask, optional
        Each part of its white appears exactly once, or not at all.
    place : list of (x, y, width, height, to_x, to_y) or (mask, to_x, to_y), optional
        Regions of the source, and where the top left of their bounds must appear (section 5.1).
    column, row : list of (from, to), optional
        Control nodes: a column or row of the source, and where it must appear (section 5.1).
    repeats : int, optional
        The most uses of one column or row within `window`; 0 for no limit (section 3.3). The
        default is 2, and gives way where it cannot be met.
    window : int, optional
        In pixels; by default it suits the source, and is at most half of it.
    variants : int
        How many different facades to make of each size (section 5.2).
    variety : int, optional
        Variants take each column from places more than this many pixels apart; by default a
        tenth of the source's width.
    map : list of images, optional
        Further maps of the source, cut alike into ``Result.maps``.
    tileable : bool
        Make the result wrap in both directions.
    wrap : {"x", "y", "both"}, optional
        Make it wrap from side to side, from top to bottom, or both ways.
    seed : int
        0 gives the cheapest assembly; others give good ones that mostly differ from it.
    device : {"auto", "cpu", "cuda", "cuda:N"}
    threads : int, optional
        For the CPU; by default all cores.
    blend : bool
        Makes no difference: a facade always keeps its source's exact values.
    progress : callable, optional
        Called with the share of the work that is done.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result
        With the source's dtype and channels. It also has ``table``, the cut table, which
        ``save("NAME.npz")`` writes. With several sizes or variants, index it or loop over it.

    Raises
    ------
    InputError
        Naming the constraints that cannot be met.

    Examples
    --------
    >>> gs.facade("sample:facade-brick", shape=(420, 640)).image.shape
    (420, 640, 3)
    """
    report = stage(progress, 0, 1)
    device = choose_device(device, threads, source, keep, once, avoid, map)
    wanted: dict[str, Any] = {
        "shape": shape,
        "place": place,
        "column": column,
        "row": row,
        "repeats": repeats,
        "window": window,
        "variety": variety,
        "wrap": wrap,
    }
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    if is_table(source):
        masks = {"keep": keep, "once": once, "avoid": avoid}
        given = [name for name, value in (wanted | masks).items() if value is not None]
        given += ["variants"] * (variants != 1) + ["tileable"] * bool(tileable) + preparation.asked
        if given := given + ["seed"] * (seed != 0):
            raise InputError(f"a cut table is decoded as it is: it takes no {', '.join(given)}")
        result = reopen(device, source, map)
        report(1)
        return result
    loaded = load_source(device, source, map, preparation)
    wanted["place"] = placed_boxes(loaded.images[0], place)
    request = Request.checked(
        loaded.images[0].extent, variants=variants, tileable=tileable, seed=seed, **wanted
    )
    resizer = Resizer(loaded, keep, once, avoid)
    report(_FINDING_CUTS)
    return resizer.result(resizer.layouts(request, stage(report, _FINDING_CUTS, 1)))
