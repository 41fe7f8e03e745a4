"""A second picture that a command writes along with its result."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gpusynth.cli.options import checked_output
from gpusynth.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from gpusynth.result import Result

_FLOAT_FORMATS = (".exr", ".hdr", ".npy")
_DEEP_FORMATS = (".png", ".tif", ".tiff")


def check_sidecar(args: argparse.Namespace, path: str | None, flag: str) -> Path | None:
    """Refuse, before any work, a path that cannot be written or that is taken."""
    from gpusynth.files.images import check_picture_format

    if path is None:
        return None
    checked = checked_output(args, path)
    check_picture_format(checked, args.shape)
    if checked.resolve() == Path(args.output).resolve():
        raise InputError(f"{flag} and -o are both {path}: give them different names")
    return checked


def save_with(result: Result, output: str | Path, path: Path | None, grey: np.ndarray) -> None:
    """Write a result and, if there is a path, a grey picture as deep as its format: all or none."""
    import numpy as np

    from gpusynth.files.images import write_picture
    from gpusynth.files.output import write_together
    from gpusynth.files.pixels import to_depth

    with write_together():
        result.save(output)
        if path is None:
            return
        if grey.dtype.kind == "f" and (suffix := path.suffix.lower()) not in _FLOAT_FORMATS:
            grey = to_depth(grey, np.uint16 if suffix in _DEEP_FORMATS else np.uint8)
        write_picture(path, grey)
