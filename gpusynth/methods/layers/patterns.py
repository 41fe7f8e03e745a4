"""Tells whether layers lie on a regular pattern or on joints, which new outlines would break."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.joints import sign_of_joints
from gpusynth.engine.lattice import find_lattice
from gpusynth.imaging.photograph import cell_moments

_SIDE = 112  # cells of the thumbnail


def lie_on_pattern(device: Device, pixels: Array, usable: Array | None) -> bool:
    """Whether a picture surely has a lattice, even courses or a net of joints."""

    def find() -> bool:
        weight, colour, _ = cell_moments(device, pixels, usable, _SIDE, 3)
        if not (known := weight > 0.99).any():
            return False
        tones = (colour - colour[known].min()) / (np.ptp(colour[known]) + 1e-12)
        thumb = np.dstack([127 * tones.clip(0, 1) + 0.5, known]).astype(np.uint8)
        return find_lattice(thumb, 1).sure or bool(sign_of_joints(thumb))

    return remember("on a pattern", (pixels, usable), find)
