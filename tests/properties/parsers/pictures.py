"""Picture files, masks and materials."""

import contextlib
from pathlib import Path

import imagecodecs
import numpy as np

import gpusynth as gs
from gpusynth.files import raw
from gpusynth.files.encoding import FORMATS
from gpusynth.files.images import read_picture, write_picture
from gpusynth.files.masks import read_grey, read_mask
from gpusynth.files.metadata import read_metadata
from gpusynth.files.pixels import to_depth
from tests.properties.spoiling import spoiled_bytes, spoiled_words

_LARGEST = 200  # pixels a side that go on to the kernels; a spoiled header can claim many more


def _picture_file(trial, suffix):
    pixels = trial.picture((trial.whole(1, 24), trial.whole(1, 24)), trial.choice((), (3,), (4,)))
    path = Path(f"picture_{pixels.shape[1]}x{pixels.shape[0]}{suffix}")
    if suffix == ".jxl":
        path.write_bytes(imagecodecs.jpegxl_encode(to_depth(pixels, np.uint8).copy(), effort=1))
    else:
        write_picture(path, np.atleast_3d(pixels)[..., 0] if suffix in raw.DTYPES else pixels)
    path.write_bytes(spoiled_bytes(trial, path.read_bytes()))
    return path


def picture_file(trial):
    path = _picture_file(trial, trial.choice(*FORMATS, ".png", ".exr", ".hdr", ".jxl"))
    trial.parse(read_metadata, path)
    pixels = trial.parse(read_picture, path, "input").pixels
    assert np.isfinite(pixels).all()
    # Not the pixels: what a codec leaves in the place of damaged ones need not repeat.
    return np.array(gs.texture(pixels[:_LARGEST, :_LARGEST], shape=9, **trial.quick).image.shape)


def mask_file(trial):
    path = _picture_file(trial, trial.choice(".png", ".npy"))
    mask, grey = trial.parse(read_mask, path, "mask"), trial.parse(read_grey, path, "map")
    assert mask.dtype == bool and mask.ndim == 2 and mask.shape == grey.shape
    assert 0 <= grey.min() <= grey.max() <= 1
    return mask, grey


def material(trial):
    extent, folder = trial.extent(), Path("material")
    folder.mkdir()
    for kind in ("BaseColor", "height", "nor_dx", "Normal", "ORM")[: trial.whole(1, 5)]:
        words = spoiled_words(trial, ["Old", "wall", kind, "2k"], ("preview", "d", "GL", "VAR1"))
        zoom = 1 if kind == "BaseColor" else trial.choice(1, 2)
        pixels = trial.picture((zoom * extent[0], zoom * extent[1]), dtype="uint8")
        with contextlib.suppress(ValueError):  # no file can have such a name
            np.save(folder / ("_".join(words)[:99] + ".npy"), pixels)
    result = trial.parse(gs.texture, folder, shape=12, **trial.quick)
    assert len(result.maps) < len(list(folder.iterdir()))
    return result.image, *result.maps.values()


picture_file.seeds, material.seeds = 400, 30
CASES = {"picture_file": picture_file, "mask_file": mask_file, "material": material}
