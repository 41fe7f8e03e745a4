"""A project's result as files."""

from __future__ import annotations

import io
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np

import gpusynth as gs
from gpusynth.studio.project import Project
from gpusynth.studio.rendering import Renderer
from gpusynth.studio.store import SCRATCH, plain_name
from gpusynth.studio.synthesis import Progress

FORMATS = ("png", "tif", "exr", "jpg", "webp", "tga", "r16", "svg", "gif")


def save(renderer: Renderer, project: Project, path: str | Path, progress: Progress) -> None:
    """Write the result. A GIF of weathering has every frame."""
    animated = project["method"] == "weather" and Path(path).suffix.lower() == ".gif"
    (renderer.whole if animated else renderer.render)(project, progress).save(path)


def export(
    renderer: Renderer, project: Project, format: str, progress: Progress
) -> tuple[bytes, str]:
    """A file and its name: a ZIP if there are maps. ``auto`` is a format that loses nothing."""
    if format not in ("auto", *FORMATS):
        raise gs.InputError(f"the format must be one of {', '.join(FORMATS)}")
    result, files = renderer.render(project, progress), project["sources"][0]["files"]
    stems = [Path(plain_name(file["name"])).stem for file in files]
    shared = os.path.commonprefix(stems)  # noqa: RUF071 - names, not paths
    stem = f"{shared.rstrip('_-.') or 'material'}-{project['method']}"
    with tempfile.TemporaryDirectory(prefix=SCRATCH) as folder:
        if format != "auto":
            path = Path(folder, f"{stem}.{format}")
        elif len(files) > 1:  # each map keeps its name, by which other programs know it
            path = Path(folder)
        else:
            pixels = np.atleast_3d(np.asarray(result))
            deep = pixels.dtype.kind == "f" or pixels.shape[2] > 4
            path = Path(folder, f"{stem}.{'tif' if deep else 'png'}")
        save(renderer, project, path, progress)
        progress(1)
        written, packed = sorted(Path(folder).iterdir()), io.BytesIO()
        if len(written) == 1:
            return written[0].read_bytes(), written[0].name
        with zipfile.ZipFile(packed, "w") as archive:
            for file in written:
                archive.write(file, file.name)
    return packed.getvalue(), f"{stem}.zip"
