"""No-data: the one rule for which cells of a picture hold no value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gpusynth.errors import InputError
from gpusynth.files.images import Picture
from gpusynth.files.pixels import has_alpha

_USUAL = (-9999.0, -32767.0, -32768.0, -99999.0)  # of ESRI grids, DTED and SRTM
_HUGE = 1e30  # GDAL and netCDF mark gaps with floats beyond this


def find_gaps(picture: Picture, nodata: float | None = None) -> np.ndarray | None:
    """The ``(H, W)`` mask of the cells with no data, or None if there are none.

    They hold NaN, their file's declared value or ``nodata``. In grey floats, so do huge values
    and, unless ``nodata`` is given, the usual markers.
    """
    layers = np.atleast_3d(picture.pixels)
    values = layers[..., :-1] if has_alpha(layers) else layers
    markers = [value for value in (picture.nodata, nodata) if value is not None]
    found = []
    if layers.dtype.kind == "f":
        found.append(np.isnan(layers).any(2))
        if values.shape[2] == 1:
            markers += _USUAL if nodata is None else ()
            found.append(abs(values[..., 0]) >= np.float64(_HUGE))
    with np.errstate(over="ignore"):  # a marker is written in decimal, and stored rounded
        for marker in markers:
            stored = values.dtype.type(marker) if values.dtype.kind == "f" else marker
            found.append((values == stored).all(2))
    missing = np.logical_or.reduce(found) if found else None
    return missing if missing is not None and missing.any() else None


def without_gaps(picture: Picture) -> tuple[Picture, np.ndarray | None]:
    """A picture whose gaps hold the nearest cell's value, and their mask if it had any."""
    if (missing := find_gaps(picture)) is None:
        return picture, None
    if missing.all():
        raise InputError(f"{picture.name} has no data: every cell is NaN or no-data")
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return replace(picture, pixels=picture.pixels[tuple(nearest)], nodata=None), missing
