"""The cases, with a kernel that reads one byte too far. Its results are all right."""

import re

from gpusynth.device import sources
from tests.properties.runs import WORKLOADS

__all__ = ["WORKLOADS"]
_sound = sources._read


def _with_a_stray_read(name):
    if not name.endswith("pictures.cu"):
        return _sound(name)
    start = r"void threshold\(.*?THREAD_PER_PIXEL\(y, x, (\w+)\);"
    stray = r"\g<0> volatile u8 next = mask[(i64)y * \1.cols + x + 1];"
    return re.sub(start, stray, _sound(name), count=1, flags=re.DOTALL)


sources._read = _with_a_stray_read
