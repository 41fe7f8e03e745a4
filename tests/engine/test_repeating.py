"""Drawings that repeat exactly are continued exactly, also from a single tile."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from gpusynth.inputs.repeat_tiles import is_repeat_tile

COLOURS = np.array(
    [(20, 20, 40), (240, 60, 40), (60, 200, 80), (250, 220, 60), (70, 90, 240)], "u1"
)
Y, X = np.indices((90, 110))
# The outlines repeat within the tile, and its colours do not.
DIAMONDS = COLOURS[(abs(Y % 45 - 22) + abs(X % 55 - 27) < 21) * (1 + Y // 45 * 2 + X // 55)]
MEDALLION = COLOURS[np.digitize(np.hypot(Y - 44.5, X - 54.5), (12, 20, 38, 60))]


def _cropped(tile):
    return np.tile(tile, (3, 3, 1))[7:220, 11:270]


def _wrong(tile, picture):
    """The share of its pixels that differ from the tile's, laid at the best shift."""
    rows, cols = tile.shape[:2]
    spectra = (np.fft.fft2(np.moveaxis(each, 2, 0) / 1) for each in (picture[:rows, :cols], tile))
    alike = np.fft.ifft2(next(spectra) * next(spectra).conj()).real.sum(0)
    top, left = np.unravel_index(alike.argmax(), alike.shape)
    y, x = np.indices(picture.shape[:2])
    return (picture != tile[(y - top) % rows, (x - left) % cols]).any(2).mean()


@pytest.mark.parametrize("method", [gs.texture, gs.pattern])
@pytest.mark.parametrize("tile", [DIAMONDS, MEDALLION], ids=["diamonds", "medallion"])
@pytest.mark.parametrize("cropped", [False, True])
def test_every_pixel_is_the_ornaments_own(device, method, tile, cropped):
    made = method(_cropped(tile) if cropped else tile, shape=(333, 417), seed=3, device=device)
    assert _wrong(tile, made.image) == 0


def test_a_tiny_tile_is_repeated_as_a_pattern(device):
    tile = np.array(Image.fromarray(DIAMONDS).resize((14, 12), Image.Resampling.BOX))
    assert _wrong(tile, gs.pattern(tile, shape=100, device=device).image) == 0


def test_a_large_tiles_period_is_found_to_the_pixel(device):
    tile = DIAMONDS.repeat(5, 0).repeat(5, 1)[1:, 2:]
    assert _wrong(tile, gs.texture(tile, shape=1000, device=device).image) == 0


def test_a_loop_holds_whole_repeats_evenly_stretched(device):
    made = gs.texture(MEDALLION, shape=(240, 260), tileable=True, device=device).image
    wanted = np.array(Image.fromarray(MEDALLION).resize((130, 80), Image.Resampling.NEAREST))
    assert _wrong(wanted, made) < 0.01


def test_a_pattern_that_loops_one_way_is_stretched_only_that_way(device):
    made = gs.pattern(MEDALLION, shape=(93, 260), wrap="x", device=device).image
    wanted = np.array(Image.fromarray(MEDALLION).resize((130, 90), Image.Resampling.NEAREST))
    assert _wrong(wanted, made) < 0.01


def test_maps_and_svg_follow_a_tile(device, tmp_path):
    made = gs.pattern(DIAMONDS, shape=200, device=device)
    finer = made.apply(DIAMONDS.repeat(2, 0).repeat(2, 1))
    np.testing.assert_array_equal(finer[::2, ::2], made.image)
    made.save(tmp_path / "tile.svg")
    assert (tmp_path / "tile.svg").read_text().count("<path") >= 4


def test_a_grain_is_not_repeated_with_its_pattern(device):
    grainy = _cropped(DIAMONDS) + np.random.default_rng(0).integers(0, 4, (213, 259, 1), np.uint8)
    made = gs.texture(grainy, shape=400, blend=False, device=device).image
    assert (made[90:] == made[:-90]).mean() < 0.9 < (abs(made[90:] / 1 - made[:-90]) < 5).mean()


@pytest.mark.parametrize(
    "picture",
    [
        _cropped(DIAMONDS),
        np.tile(DIAMONDS, (2, 2, 1)),
        np.tile(MEDALLION, (3, 3, 1))[30:-30, 40:-40],
        gs.samples.load("swirls"),
        gs.samples.load("discs"),
        gs.samples.load("bricks"),
        np.zeros((40, 40, 3), np.uint8),
    ],
)
def test_other_pictures_are_no_tiles(device, picture):
    assert not is_repeat_tile(device, device.upload(np.ascontiguousarray(picture)))


@pytest.mark.parametrize("method", [gs.flow, gs.steer])
def test_an_ornament_is_turned_whole_by_a_field(device, method):
    target = {"field" if method is gs.flow else "direction": 30.0}
    made = method(MEDALLION, shape=300, blend=False, device=device, **target).image
    discs, count = ndimage.label((made == COLOURS[0]).all(2))
    areas = np.bincount(discs.ravel())[1:]
    whole = areas[~np.isin(np.arange(1, count + 1), [discs[[0, -1]], discs[:, [0, -1]].T])]
    assert len(whole) >= 5
    assert whole == pytest.approx((COLOURS[0] == MEDALLION).all(2).sum(), rel=0.03)


def test_a_turned_drawing_keeps_soft_edges_and_labels_gain_none(device):
    soft = np.array(
        Image.fromarray(np.tile(MEDALLION, (2, 2, 1))).resize((150, 123), Image.BILINEAR)
    )
    made = gs.steer(soft, direction=30.0, shape=150, device=device)
    assert not {*map(tuple, made.image.reshape(-1, 3))} <= {*map(tuple, soft.reshape(-1, 3))}
    labels = np.uint8(np.arange(60).reshape(6, 10) * 4).repeat(21, 0)[:123].repeat(15, 1)
    assert not (made.apply(labels, blend=True) % 4).any()


def test_a_close_ornament_runs_on_under_a_controls_hem(device):
    mask = np.hypot(*(np.indices((300, 300)) - 150)) < 140
    made = gs.pattern(MEDALLION, control=mask, device=device).image
    assert _wrong(MEDALLION, made[60:240, 60:240]) == 0
    assert len(np.unique(made[~ndimage.binary_dilation(mask, iterations=3)], axis=0)) == 1
