"""Holes in scenes, in smooth shading, in tiles and in heights; and pictures that already wrap."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.methods.inpaint.lines import find_lines

Y, X = np.indices((200, 360))
NOISE = np.random.default_rng(0).normal(size=(200, 360, 3))
HOLE = (abs(Y - 100) < 45) & (abs(X - 180) < 45)
RAMP = (np.dstack([250 - 0.6 * X, 40 + 0.6 * Y, 10 + 0.6 * X]) + NOISE).astype(np.uint8)
PEBBLES = gs.samples.load("pebbles")


@pytest.mark.parametrize("seed", range(3))
def test_smooth_shading_is_filled_smoothly(device, seed):
    filled = gs.inpaint(RAMP, hole=HOLE, seed=seed, device=device).image
    assert abs(filled.astype(int) - RAMP).max() <= 14
    np.testing.assert_array_equal(filled[~HOLE], RAMP[~HOLE])


@pytest.mark.parametrize("slope", [0, 0.25])
def test_a_horizon_comes_out_on_the_other_side(device, slope):
    sky = slope * (X - 180) + 104 > Y
    scene = (np.where(sky[..., None], [120, 170, 230], [70, 90, 40]) + 5 * NOISE).astype(np.uint8)
    filled = gs.inpaint(scene, hole=HOLE, device=device).image
    assert abs((filled[..., 2] > 135).sum(0) - sky.sum(0)).max() <= 3


def _cable(zoom, slope):
    """Sky over sand, and a dark line that crosses their border only inside the hole."""
    y, x = np.indices((200 * zoom, 360 * zoom)) / zoom
    line = abs(y - 100 - slope * (x - 180)) < 2 * np.hypot(1, slope)
    ground = np.where((y < 100)[..., None], [150, 190, 240], [200, 170, 110])
    noise = np.random.default_rng(0).normal(0, 3, ground.shape)
    return (np.where(line[..., None], 40, ground) + noise).astype(np.uint8), line


@pytest.mark.parametrize(("zoom", "slope"), [(1, 0.5), (1, -0.8), (2, -0.4)])
def test_a_cable_comes_out_on_the_other_side(device, zoom, slope):
    (scene, line), hole = _cable(zoom, slope), HOLE.repeat(zoom, 0).repeat(zoom, 1)
    result = gs.inpaint(scene * ~hole[..., None], hole=hole, device=device)
    dark = result.image[..., 1] < 110
    assert dark[line & hole].mean() > 0.8
    assert not dark[~ndimage.binary_dilation(line, iterations=2 * zoom)].any()
    assert result.apply(line)[line & hole].mean() > 0.8
    np.testing.assert_array_equal(result.image[~hole], scene[~hole])


def test_a_walls_joints_are_no_lines():
    joints = (Y % 30 < 3) | ((X + Y // 30 * 35) % 70 < 3)
    hole = (abs(Y - 106) < 16) & (abs(X - 176) < 30)
    lines = find_lines(np.where(joints, 0.2, 0.7) * ~hole, ~hole, hole)
    assert lines
    assert all(abs(line.direction[1]) > 0.99 for line in lines)


def test_holes_far_apart_are_each_filled(device):
    hole = (np.hypot(Y - 40, X - 40) < 20) | (np.hypot(Y - 150, X - 310) < 25)
    filled = gs.inpaint(RAMP * ~hole[..., None], hole=hole, device=device).image
    assert abs(filled.astype(int) - RAMP).max() <= 14


def test_a_mended_tile_still_wraps(device):
    """One column's step varies by half with what happens to lie on it, so four tiles count."""
    tiles = [gs.texture(PEBBLES, shape=192, tileable=True, seed=seed).image for seed in range(4)]
    hole = np.zeros((192, 192), bool)
    hole[50:140, :30] = True

    def step(**options):
        filled = [gs.inpaint(tile, hole=hole, device=device, **options).image for tile in tiles]
        rows = np.array(filled, float)[:, 50:140]
        return abs(rows[:, :, 0] - rows[:, :, -1]).mean() / abs(np.diff(rows, axis=2)).mean()

    assert max(step(tileable=True), step(wrap="x")) < 1.5 < step()


def test_another_picture_lends_its_detail_but_not_its_tone(device):
    donor = np.repeat(np.uint8(60 + 30 * (X % 8 < 4) + 2 * NOISE[..., 0])[:150, :150, None], 3, 2)
    own, theirs = np.zeros(HOLE.shape, np.uint8), np.ones(donor.shape[:2], np.uint8)
    result = gs.inpaint(RAMP, hole=HOLE, copy_from=donor, map=[[own, theirs]], device=device)
    np.testing.assert_array_equal(result.maps["map1"], HOLE)
    np.testing.assert_array_equal(result.image[~HOLE], RAMP[~HOLE])
    error = result.image[70:130, 150:210].astype(float) - RAMP[70:130, 150:210]
    assert abs(error.mean((0, 1))).max() < 25 and error.std() > 12


@pytest.mark.parametrize("kind", ["nan", "int16"])
def test_cells_with_no_data_are_holes(tmp_path, kind):
    land = ndimage.gaussian_filter(NOISE[..., 0], 12) * 2e4 + 1500
    if kind == "nan":
        tifffile.imwrite(tmp_path / "in.tif", np.where(HOLE, np.nan, land).astype("f"))
    else:
        tag = 42113, "s", 0, "-32768", False
        tifffile.imwrite(
            tmp_path / "in.tif", np.where(HOLE, -32768, land).astype("i2"), extratags=[tag]
        )
    assert main(["inpaint", str(tmp_path / "in.tif"), "-o", str(tmp_path / "out.tif")]) == 0
    filled = tifffile.imread(tmp_path / "out.tif")
    assert abs(filled - land)[~HOLE].max() <= 1
    assert abs(np.diff(filled)).max() < 1.5 * abs(np.diff(land)).max()


def test_borders_that_already_meet_are_left_alone(device):
    ring = gs.texture(PEBBLES, shape=160, wrap="x").image
    np.testing.assert_array_equal(gs.tile(ring, wrap="x", device=device).image, ring)
    tile = gs.tile(ring, device=device).image
    np.testing.assert_array_equal(tile[26:-26], ring[26:-26])
    assert (tile != ring).any()
    np.testing.assert_array_equal(gs.tile(tile, device=device).image, tile)


def test_a_material_goes_to_a_folder_with_a_preview(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    Image.fromarray(PEBBLES[:90, :80]).save("in/path_Color.jpg")
    Image.fromarray(PEBBLES[:90, :80, 0]).save("in/path_Roughness.png")
    assert main(["tile", "in", "-o", "out", "--preview", "nine.png"]) == 0
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == [
        "path_Color.png",
        "path_Roughness.png",
    ]
    tiled = np.tile(Image.open("out/path_Color.png"), (3, 3, 1))
    np.testing.assert_array_equal(Image.open("nine.png"), tiled)
    assert main(["texture", "in", "-o", "in", "--preview", "lost.png"]) == 2
    assert not (tmp_path / "lost.png").exists()


def test_a_joint_near_the_border_hides_no_tear(device):
    wall = np.uint8(150 + 60 * ndimage.gaussian_filter(NOISE[:128, :128, 0], 1, mode="wrap"))
    wall[8:12] -= 80
    assert (gs.tile(wall, wrap="y", device=device).image == wall).all()
    assert (gs.tile(wall[:-9], wrap="y", device=device).image != wall[:-9]).any()


def test_things_of_unlike_colours_do_not_tint_each_other(device):
    random, (y, x) = np.random.default_rng(0), np.indices((200, 200))
    palette = np.array([(20, 20, 30), (150, 160, 30), (170, 60, 70), (225, 220, 210)])
    sites = random.uniform(0, 200, (110, 2))
    nearest = np.argmin([np.hypot(y - v, x - u) for v, u in sites], 0)
    picture = np.uint8(palette[nearest % 4] + random.normal(0, 3, (200, 200, 3)))
    hole, tinted = np.hypot(y - 100, x - 100) < 45, []
    for seed in range(4):
        filled = gs.inpaint(picture, hole=hole, seed=seed, device=device).image[hole]
        tinted.append((abs(filled[:, None] - palette).max(2).min(1) > 20).mean())
    assert np.mean(tinted) < 0.15  # joined as a scene is, 0.39


def test_a_hole_among_sharp_things_is_not_filled_from_blurred_ones(device):
    sharp = gs.samples.load("moss").astype(float)
    y, x = np.indices(sharp.shape[:2])
    apart = np.hypot(y - 128, x - 128)
    blurred = ndimage.gaussian_filter(sharp, (1.3, 1.3, 0))
    picture, hole = np.uint8(np.where((apart < 78)[..., None], sharp, blurred)), apart < 45

    def detail(each):
        return abs(ndimage.laplace(each.mean(2)))[hole].mean()

    fills = [gs.inpaint(picture, hole=hole, seed=seed, device=device).image for seed in range(3)]
    assert np.mean([detail(each) for each in fills]) > 0.7 * detail(sharp)
