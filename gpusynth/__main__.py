"""``python -m gpusynth``."""

import sys

from gpusynth.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
