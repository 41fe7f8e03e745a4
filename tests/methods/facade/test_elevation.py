"""The sky, the roof and the ground floor keep their places; masks keep features single, or out."""

from itertools import product

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

import gpusynth as gs
from bench.facade_parts import DOORS, STATUES, STOREYS, copies, roof_in_wall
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


def _source_rows(house, times):
    result = gs.facade(house, shape=(round(times * len(house)), house.shape[1]))
    return result.apply(np.indices(house.shape[:2], np.uint16)[0])


@pytest.mark.parametrize(("top", "left"), [(150, 84), (245, 250)])
def test_a_carving_of_the_walls_own_colour_stays_single(top, left):
    house = gs.samples.load("facade-brick").copy()
    carving = np.zeros(house.shape[:2], bool)
    carving[top : top + 44, left : left + 24] = True
    relief = gaussian_filter(np.random.default_rng(0).normal(size=(44, 24)), 1.5)
    shade = 1 + 0.25 * relief.reshape(-1, 1) / relief.std()
    house[carving] = (house[carving] * shade).clip(0, 255)
    result = gs.facade(house, shape=(3 * len(house), 3 * house.shape[1]))
    assert result.apply(carving).sum() == carving.sum()


@pytest.mark.parametrize("name", ["paris-13.jpg", "paris-17.jpg", *STATUES])
def test_photographed_doors_statues_and_handles_stay_single(shared, name):
    pixels = read_picture(shared / "exemplars/facades" / name, "").pixels
    places = np.indices(pixels.shape[:2], np.uint16)
    result = gs.facade(pixels, shape=(2 * len(pixels), 4 * pixels.shape[1]))
    shown = np.stack([result.apply(each) for each in places])
    assert {copies(places, shown, box) for box in STATUES.get(name) or [DOORS[name]]} == {1}


def test_a_wall_grows_by_bays_although_bare_wall_is_easier_to_repeat():
    house = np.full((120, 200, 3), 180.0) + np.random.default_rng(0).normal(0, 2, (120, 200, 1))
    windows = np.zeros(house.shape[:2], bool)
    for top, left in product((10, 50, 90), (10, 95, 130, 165)):
        windows[top : top + 22, left : left + 16] = True
    house[windows] = 40
    house[:, 80:] *= np.linspace(1, 0.7, 120)[:, None]
    result = gs.facade(house.astype(np.uint8), shape=(120, 800))
    assert result.apply(windows).sum() >= (800 // 85) * windows.sum() // 4  # the widest bay


def test_one_storey_is_found_to_be_one_and_keeps_its_cornice_on_top():
    workshop = gs.samples.load("facade-workshop")
    tilted = np.asarray(Image.fromarray(workshop).rotate(0.8, Image.Resampling.BICUBIC))
    assert prepare_source(Picture(tilted, "workshop"), None).storeys == 1
    assert not roof_in_wall(_source_rows(workshop, 3), 20)


@pytest.mark.parametrize(
    ("sky", "roof"), [((250, 200, 150), (165, 85, 60)), ((90, 95, 110), (95, 75, 62))]
)
def test_a_sky_and_a_roof_of_any_colour_stay_on_top_and_out_of_a_city(sky, roof):
    house = HOUSE.copy()
    house[:SKY], house[SKY:ROOF] = sky, roof
    assert not roof_in_wall(_source_rows(house, 3), ROOF)
    assert ROWS - 3 <= len(prepare_source(Picture(house, "house"), None).pixels) <= ROWS


@pytest.mark.parametrize("light", [(1, 0.93, 0.82), (0.45, 0.45, 0.45)])
def test_an_overcast_sky_is_found_in_warm_or_poor_light(light):
    house = np.vstack([np.full((SKY, COLS, 3), 228), gs.samples.load("facade-flats")[::2, ::2]])
    house = (house * light).astype(np.uint8)
    assert read_elevation(house, house.shape[:2]).sky == pytest.approx(SKY, abs=3)


def test_sky_is_found_beside_a_rectified_photographs_void_and_slates_are_not_sky():
    void, tiled = HOUSE.copy(), np.vstack([HOUSE[:SKY], WALL])
    void[:8] = 0
    assert read_elevation(void, void.shape[:2]).sky == pytest.approx(SKY, abs=3)
    tiled[:SKY:2] -= 8
    found = read_elevation(tiled, tiled.shape[:2])
    assert (found.sky, found.eaves) == (0, pytest.approx(SKY, abs=3))


def test_a_city_leaves_the_sky_out_and_says_so(tmp_path, capsys):
    source = prepare_source(Picture(HOUSE, "house"), None)
    assert ROWS - 3 <= len(source.pixels) <= ROWS and source.storeys == 4
    Image.fromarray(HOUSE).save(path := tmp_path / "house.png")
    assert (
        main(["city", "build", str(path), "--buildings", "1", "-o", str(tmp_path / "a.npz")]) == 0
    )
    assert f"4 storeys, under {source.sky:.0%} of sky or roof" in capsys.readouterr().out


def test_a_city_leaves_out_the_sky_between_balusters():
    balustrade = np.full((10, COLS, 3), 255, np.uint8)
    balustrade[2:4] = balustrade[2:, np.arange(COLS) % 6 < 4] = 90
    source = prepare_source(Picture(np.vstack([balustrade, WALL]), "house"), None)
    assert np.array_equal(source.pixels, WALL)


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


def test_a_door_between_two_like_storeys_makes_a_ground_floor():
    house = np.full((200, 260, 3), 215, np.uint8)
    for top, left in product((25, 120), (25, 175)):
        house[top : top + 52, left : left + 60] = 60, 75, 140
    assert read_elevation(house, house.shape[:2]).ground == 200
    house[112:195, 116:144] = 110, 80, 20
    assert 77 < read_elevation(house, house.shape[:2]).ground <= 112
