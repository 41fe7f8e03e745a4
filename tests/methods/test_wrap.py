"""Every method wraps along the axis that it is asked to, and along no other."""

import numpy as np
import pytest
from scipy import ndimage

import gpusynth as gs

SHAPE = (101, 118)
_NOISE = ndimage.gaussian_filter(np.random.default_rng(0).random((96, 96)), 4)
HILLS = (255 * (_NOISE - _NOISE.min()) / np.ptp(_NOISE)).astype(np.uint8)
BLOBS = np.where(np.median(HILLS) < HILLS, 230, 20).astype(np.uint8)
METHODS = {
    "texture": lambda **o: gs.texture(HILLS, **o),
    "rotated": lambda **o: gs.texture(HILLS, rotate="any", **o),
    "steer": lambda **o: gs.steer("sample:fur", direction=30, **o),
    "dominant": lambda **o: gs.dominant(HILLS, **o),
    "weather": lambda **o: gs.weather(HILLS, frames=2, **o)[0],
    "layers": lambda **o: gs.layers(HILLS, count=2, **o),
    "terrain": lambda **o: gs.terrain(HILLS, **o),
    "pattern": lambda **o: gs.pattern(BLOBS, **o),
    "flow": lambda **o: gs.flow(HILLS, "vortex", **o),
    "facade": lambda quality, **o: gs.facade(HILLS, **o),
}


def seam(image, axis):
    """The step across the border, over that between neighbours inside."""
    lines = np.moveaxis(np.asarray(image, float), axis, 0)
    return abs(lines[0] - lines[-1]).mean() / abs(np.diff(lines, axis=0)).mean()


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
@pytest.mark.parametrize(("wrap", "axis"), [("y", 0), ("x", 1)])
@pytest.mark.parametrize("method", METHODS)
def test_one_axis_wraps_and_the_other_is_free(device, method, wrap, axis):
    image = METHODS[method](shape=SHAPE, wrap=wrap, quality="draft", device=device).image
    assert image.shape[:2] == SHAPE
    assert seam(image, 1 - axis) > 1.5 * seam(image, axis)
    assert seam(image, axis) < 2.5


def test_tileable_means_both(device):
    both = gs.texture(HILLS, shape=40, wrap="both", device=device).image
    assert np.array_equal(both, gs.texture(HILLS, shape=40, tileable=True, device=device).image)
    with pytest.raises(gs.InputError, match="give one of them"):
        gs.texture(HILLS, wrap="x", tileable=True)
    for wrong in (True, "z"):
        with pytest.raises(gs.InputError, match="wrap must be one of x, y, both"):
            gs.texture(HILLS, wrap=wrong)


def test_a_backdrop_tiled_from_side_to_side_keeps_its_sky_above(device):
    y, x = np.indices((96, 160))
    ground = np.hstack([HILLS, HILLS[:, ::-1]])[:, :160]  # with no step of its own to be copied
    backdrop = np.where(y < 44 + 6 * np.sin(x / 14), 240, ground // 2)
    image = gs.tile(backdrop.astype(np.uint8), wrap="x", border=16, device=device).image
    assert np.array_equal(image[:, 16:-16], backdrop[:, 16:-16])
    assert image[:10].min() == 240
    assert image[-10:].max() < 128
    assert seam(image, 1) < 2.5
