"""A city for other programs: as a model, as a page, or as textures with their decoders."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from gpusynth.errors import InputError
from gpusynth.files.cut_table import CutTable
from gpusynth.files.folders import names_folder
from gpusynth.files.inputs import PathLike, as_path
from gpusynth.files.output import atomic_output, check_output
from gpusynth.methods.city.buildings import Building
from gpusynth.methods.city.export.model import encode_model
from gpusynth.methods.city.export.page import encode_page
from gpusynth.methods.city.export.textures import write_textures
from gpusynth.methods.city.ground import Land, lay_out_ground

__all__ = ["export", "wants_folder", "write_textures"]

_ENCODERS = {".glb": encode_model, ".html": encode_page}


def wants_folder(path: PathLike) -> bool:
    """Whether an output names a folder, and not a model or a page. Anything else is refused."""
    output = as_path(path, "output")
    if not output.suffix or names_folder(path):
        return True
    if output.suffix.lower() not in _ENCODERS:
        raise InputError(f"output {output} must end in .glb or .html, or name a folder")
    return False


def export(
    path: PathLike,
    table: CutTable,
    buildings: Sequence[Building],
    land: Land,
    inputs: Sequence[Path],
) -> None:
    """Write the form that the path asks for."""
    if wants_folder(path):
        write_textures(path, table, inputs)
        return
    output = check_output(path, inputs)
    ground = lay_out_ground([each.outline for each in buildings], land)
    data = _ENCODERS[output.suffix.lower()](table, buildings, ground, output.stem)
    with atomic_output(output) as file:
        file.write(data)
