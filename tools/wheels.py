"""Cross-builds wheels into dist/: ``python -m tools.wheels [TARGET...]``. By default, all."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from tools.build_hook import TARGETS

ROOT = Path(__file__).resolve().parent.parent


def build(name: str, folder: Path = ROOT / "dist") -> Path:
    """The wheel for one of `TARGETS`. Only kernels that the cache lacks are compiled."""
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", str(folder)]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"GPUSYNTH_TARGET": name}, check=True)
    return max(folder.glob(f"*-{TARGETS[name].tag}.whl"), key=os.path.getmtime)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(TARGETS):
        raise SystemExit(f"there is no target {min(unknown)}: choose from {', '.join(TARGETS)}")
    for each in sys.argv[1:] or TARGETS:
        build(each)
