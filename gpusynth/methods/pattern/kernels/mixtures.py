"""The anti-aliased edges of an exemplar (kernels/pattern/mixtures.cu).

Colours are planes ``(channels, rows, cols)`` of float32, from 0 to 1.
"""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device

RAMP = 0.04  # a pixel this far from both its neighbours, and between them, is a mixture
SOFTEN = 0.125  # the weight of each neighbour


def find_ramps(device: Device, colours: Array) -> np.ndarray:
    """The host mask of the pixels that lie on a short ramp between two colours."""
    ramps = device.empty(colours.shape[1:], np.uint8)
    device.launch(
        "pattern/mixtures.find_ramps",
        colours=colours,
        channels=colours.shape[0],
        extent=ramps.shape,
        least=RAMP,
        ramps=ramps,
    )
    return device.download(ramps).view(bool)


def unmix(
    device: Device, colours: Array, labels: np.ndarray, mixed: np.ndarray, cores: Array
) -> np.ndarray:
    """The share of each pixel that each of two or more regions has, on the host."""
    shown = device.empty(cores.shape, np.float32)
    device.launch(
        "pattern/mixtures.unmix",
        colours=colours,
        labels=device.upload(labels),
        mixed=device.upload(mixed.view(np.uint8)),
        cores=cores,
        channels=colours.shape[0],
        regions=cores.shape[0],
        extent=labels.shape,
        shown=shown,
    )
    return device.download(shown)


def soften(device: Device, cover: np.ndarray) -> Array:
    """A level set function for a layer's cover, without the stairs of its outline."""
    phi = device.empty(cover.shape, np.float32)
    device.launch(
        "pattern/mixtures.soften",
        cover=device.upload(cover.astype(np.float32, copy=False)),
        extent=cover.shape,
        side=SOFTEN,
        phi=phi,
    )
    return phi
