"""The sky, the roof and the ground floor keep their places; masks keep features single, or out."""

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from bench.facade_parts import STOREYS
from gpusynth.cli.main import main
from gpusynth.files.images import Picture, read_picture
from gpusynth.methods.city.sources import prepare_source
from gpusynth.methods.facade import read_elevation

WALL = gs.samples.load("facade-brick")[::2, ::2]
ROWS, COLS = WALL.shape[:2]
SKY, ROOF = 30, 62
_SLATES = np.uint8([70, 80, 100]) + 25 * (np.indices((ROOF - SKY, COLS))[1] % 6 < 1)[..., None]
HOUSE = np.vstack([np.full((SKY, COLS, 3), (170, 200, 240)), _SLATES, WALL]).astype(np.uint8)
DOOR, WINDOW = np.zeros((2, ROWS, COLS), bool)
DOOR[164:210, 97:125], WINDOW[68:100, 56:80] = True, True


@pytest.mark.parametrize("times", [0.7, 2, 4])
def test_the_roof_stays_on_top_and_the_door_stays_single(times):
    result = gs.facade(HOUSE, shape=(round(times * len(HOUSE)), round(min(times, 2) * COLS)))
    rows = result.apply(np.indices(HOUSE.shape[:2])[0].astype(float))
    assert not (rows[ROOF:] < ROOF).any() and (rows[: SKY // 2] < ROOF).all()
    assert result.apply(np.pad(DOOR, ((ROOF, 0), (0, 0)))).sum() == DOOR.sum()


def test_a_statue_is_not_repeated_with_its_storey():
    house = gs.samples.load("facade-limestone").copy()
    niche = np.zeros(house.shape[:2], bool)
    niche[len(house) - 180 : len(house) - 130, 130:165] = True
    house[niche] = np.random.default_rng(0).integers(60, 230, (niche.sum(), 1))
    result = gs.facade(house, shape=(3 * len(house), 2 * house.shape[1]))
    assert result.apply(niche).sum() == niche.sum()


def test_sky_is_found_beside_a_rectified_photographs_void_and_slates_are_not_sky():
    void, tiled = HOUSE.copy(), np.vstack([HOUSE[:SKY], WALL])
    void[:8] = 0
    assert read_elevation(void, void.shape[:2]).sky == pytest.approx(SKY, abs=3)
    tiled[:SKY:2] -= 8
    found = read_elevation(tiled, tiled.shape[:2])
    assert (found.sky, found.eaves) == (0, pytest.approx(SKY, abs=3))


def test_a_city_leaves_the_sky_out_and_says_so(tmp_path, capsys):
    source = prepare_source(Picture(HOUSE, "house"), None)
    assert source.pixels[:4, :, 2].mean() < 130 and source.storeys in (4, 5)
    Image.fromarray(HOUSE).save(path := tmp_path / "house.png")
    assert (
        main(["city", "build", str(path), "--buildings", "1", "-o", str(tmp_path / "a.npz")]) == 0
    )
    assert f"{source.storeys} storeys, under 11% of sky" in capsys.readouterr().out


def test_real_storeys_are_counted_within_one(shared):
    for name, storeys in STOREYS.items():
        found = prepare_source(read_picture(shared / "exemplars/facades" / name, ""), None).storeys
        assert abs(found - storeys) <= 1, name


@pytest.mark.parametrize("wrap", [None, "x"])
@pytest.mark.parametrize("shape", [(ROWS, 140), (400, 560)])
def test_once_and_avoid(device, shape, wrap):
    options = {"shape": shape, "wrap": wrap, "device": device}
    assert gs.facade(WALL, once=WINDOW, **options).apply(WINDOW).sum() == WINDOW.sum()
    assert not gs.facade(WALL, avoid=DOOR, **options).apply(DOOR).any()
    both = gs.facade(WALL, once=DOOR, avoid=WINDOW, **options)
    assert (both.apply(DOOR).sum(), both.apply(WINDOW).sum()) == (DOOR.sum(), 0)


def test_a_region_of_any_shape_is_placed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arch = DOOR & (np.hypot(*(np.indices(DOOR.shape) - np.reshape([210, 111], (2, 1, 1)))) < 46)
    Image.fromarray(WALL).save("wall.png"), Image.fromarray(arch).save("arch.png")
    line = ["facade", "wall.png", "--size", f"400x{ROWS}", "--place", "arch.png:290,165"]
    assert main([*line, "-o", "out.png"]) == 0
    y, x = np.nonzero(arch)
    np.testing.assert_array_equal(np.asarray(Image.open("out.png"))[y, x + 290 - 97], WALL[y, x])
    assert main([*line, "-o", "arch.png"]) == 2


def test_masks_that_cannot_be_met_are_named():
    with pytest.raises(gs.InputError, match="once and avoid cannot both"):
        gs.facade(WALL, once=DOOR, avoid=DOOR)
    with pytest.raises(gs.InputError, match="once cannot be met"):
        gs.facade(WALL, once=DOOR, shape=(ROWS, 20))
    with pytest.warns(gs.SynthesisWarning, match="avoid mask is empty"):
        gs.facade(WALL, avoid=DOOR & False, shape=(ROWS, COLS))
