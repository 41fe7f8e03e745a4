"""What references need to follow a `Wrap`."""

import numpy as np
from scipy import ndimage

from gpusynth.imaging.wrap import Wrap

EVERY_WRAP = [Wrap.NONE, Wrap.DOWN, Wrap.ACROSS, Wrap.BOTH]


def modes(wrap, otherwise="nearest"):
    """SciPy's ``mode`` for each axis."""
    return ["wrap" if loops else otherwise for loops in wrap.axes]


def enlarged(picture, shape, wrap):
    """Bilinear enlargement."""
    for axis, loops in enumerate(wrap.axes):
        zoom = [shape[n] / picture.shape[n] if n == axis else 1 for n in range(picture.ndim)]
        mode = "grid-wrap" if loops else "nearest"
        picture = ndimage.zoom(picture, zoom, order=1, mode=mode, grid_mode=True)
    return picture


def padded(picture, width, wrap, otherwise="edge"):
    """``numpy.pad`` along the first two axes, each by its own mode."""
    for axis, mode in enumerate(modes(wrap, otherwise)):
        widths = [(width, width) if n == axis else (0, 0) for n in range(picture.ndim)]
        picture = np.pad(picture, widths, mode)
    return picture
