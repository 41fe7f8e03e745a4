"""``python -m tests.standin [FILE...]`` prints each kernel's registers and shared memory."""

import sys

from gpusynth.device.sources import kernel_files
from tests.standin.nvrtc import register_table

for line in register_table(sys.argv[1:] or kernel_files()):
    print(line)
