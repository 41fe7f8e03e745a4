"""From a cut table back to pixels."""

from __future__ import annotations

import numpy as np

from gpusynth.device import Device
from gpusynth.files.cut_table import CutTable
from gpusynth.ops import assembly


def decode(table: CutTable, index: int, device: Device) -> np.ndarray:
    """Facade `index` of a table, in its source's dtype and channels."""
    source, layout = table.layout(index)
    return device.download(assembly.decode(device, device.upload(table.sources[source]), layout))
