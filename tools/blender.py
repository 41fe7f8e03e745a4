"""Builds the Blender extension: python tools/blender.py [OUT.zip]. Needs only Python."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build(output: Path) -> Path:
    """Write the zip that Blender installs."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted((ROOT / "integrations/blender").glob("*.*")):
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes())
    return output


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist/gpusynth-blender.zip"))
