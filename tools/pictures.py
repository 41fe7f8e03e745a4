"""Redraws docs/pictures by running the README's commands: ``python tools/pictures.py``."""

from __future__ import annotations

import contextlib
import re
import shlex
import tempfile
from pathlib import Path

from PIL import Image

from gpusynth import samples
from gpusynth.cli.main import main

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 800  # of each picture, which keeps it under 100 KB
GAP = 16


def beside(exemplar: Image.Image, result: Image.Image) -> Image.Image:
    """The exemplar to the left of its result, at the same scale."""
    height = max(exemplar.height, result.height)
    sheet = Image.new("RGB", (exemplar.width + GAP + result.width, height), "white")
    sheet.paste(exemplar, (0, (height - exemplar.height) // 2))
    sheet.paste(result, (exemplar.width + GAP, 0))
    return sheet


def redraw(folder: Path) -> None:
    """Write a picture for each command of the README."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.M | re.S)
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for line in "".join(blocks).splitlines():
            words = shlex.split(line)[1:]
            if main(words):
                raise SystemExit(f"failed: {line}")
            output = Path(words[words.index("-o") + 1])
            with Image.open(output) as opened:
                picture = opened.convert("RGB")
            if sample := re.search(r"sample:(\S+)", line):
                picture = beside(Image.fromarray(samples.load(sample[1])), picture)
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            picture.save(folder / f"{output.stem}.jpg", quality=80, optimize=True)


if __name__ == "__main__":
    redraw(ROOT / "docs" / "pictures")
