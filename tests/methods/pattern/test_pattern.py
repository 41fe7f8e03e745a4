"""The public function: what its pictures keep, and what it refuses."""

from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from skimage.measure import points_in_poly

import gpusynth as gs
from bench.lines import crossing_circles, ends_and_forks
from bench.shapes import Judge
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.methods.pattern.outlines import trace_hairlines

CREAM, TEAL, AMBER, RED = PALETTE = np.array(
    [(246, 238, 220), (35, 112, 124), (242, 180, 65), (216, 72, 58)]
)


def real(shared, name):
    return np.array(Image.open(shared / "exemplars" / "patterns" / name))


def colour_of(picture):
    return np.linalg.norm(picture[..., None, :3] - PALETTE, axis=-1).argmin(-1)


def whole_share(picture, colour):
    """The share of a colour's pieces that are discs which nothing covers."""
    mask = np.linalg.norm(picture - colour, axis=2) < 50
    picture = np.dstack([np.uint8(255) * mask] * 3)
    return (Judge(picture).roundness(picture) > 0.96).mean()


@pytest.fixture(scope="module")
def discs(device):
    return gs.pattern("sample:discs", shape=(250, 290), device=device)


def test_overlapping_layers_keep_their_order(discs):
    colours = colour_of(discs.image)
    on_amber = ndimage.binary_dilation(colours == 2, iterations=2) & (colours == 3)
    assert on_amber.sum() > 100
    red, amber, teal = (whole_share(discs.image, each) for each in (RED, AMBER, TEAL))
    assert red > 0.95
    assert amber > teal
    # Amber is cut only by red, so the two together have no bites where they meet teal.
    upper = ndimage.binary_fill_holes(colours >= 2)
    clear = ~ndimage.binary_dilation(colours == 3, iterations=5)
    closed = ndimage.binary_closing(upper, iterations=2)
    assert (closed & ~upper & clear).sum() < 0.002 * upper.sum()


def test_given_masks_set_the_order(device):
    colours = colour_of(samples.load("discs"))
    red, amber, teal = (ndimage.binary_opening(colours == k) for k in (3, 2, 1))
    result = gs.pattern("sample:discs", layer=[red, amber, teal], shape=200, device=device)
    assert whole_share(result.image, RED) > 0.9 > whole_share(result.image, TEAL)


def test_only_edges_have_colours_between_the_exemplars(discs):
    colours = colour_of(discs.image)
    edges = ndimage.maximum_filter(colours, 5) != ndimage.minimum_filter(colours, 5)
    mixed = (discs.image != PALETTE[colours]).any(2)
    assert mixed[~edges].mean() < 1e-3
    outline = (colours[1:] != colours[:-1]) & (colours[1:] * colours[:-1] == 0)
    assert (mixed[1:] | mixed[:-1])[outline].mean() > 0.95


def test_a_label_map_follows_the_picture_and_gains_no_values(discs):
    labels = discs.apply(np.uint8(60) * colour_of(samples.load("discs")).astype(np.uint8))
    assert set(np.unique(labels)) == {0, 60, 120, 180}
    assert (labels // 60 == colour_of(discs.image)).mean() > 0.95


def test_the_svg_shows_the_same_picture(discs, tmp_path):
    discs.save(tmp_path / "discs.svg")
    root = ElementTree.parse(tmp_path / "discs.svg").getroot()
    assert (root.get("viewBox"), len(root)) == ("0 0 290 250", 4)
    points = np.argwhere(np.ones((250, 290)))[::13]
    seen = np.zeros((len(points), 3))
    for path in root.iter("{http://www.w3.org/2000/svg}path"):
        inside = np.zeros(len(points), bool)
        for ring in path.get("d").split("Z")[:-1]:
            knots = np.array(ring[1:].replace("C", " ").split(), float).reshape(-1, 2)
            a, b, c, d = knots[:-1:3], knots[1::3], knots[2::3], knots[3::3]
            outline = np.stack([a, (a + 3 * b + 3 * c + d) / 8], 1).reshape(-1, 2)
            inside ^= points_in_poly(points[:, ::-1] + 0.5, outline)
        seen[inside] = list(bytes.fromhex(path.get("fill")[1:]))
    expected = discs.image[tuple(points.T)]
    plain = (expected == PALETTE[colour_of(expected)]).all(1)
    assert (seen == expected).all(1)[plain].mean() > 0.998


def test_shaded_art_is_refused_as_svg(device, tmp_path):
    result = gs.pattern(samples.load("pebbles")[:64, :64], shape=16, device=device)
    with pytest.raises(gs.InputError, match="flat colours"):
        result.save(tmp_path / "pebbles.svg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["discs.png", "dots.jpg"])
def test_real_discs_stay_round_and_whole(device, shared, name):
    exemplar = real(shared, name)
    result, judge = gs.pattern(exemplar, shape=340, device=device).image, Judge(exemplar)
    assert len(judge.pieces(result)) >= 9
    assert judge.roundness(result).min() > 0.97
    assert judge.strays(result) == 0
    assert judge.new_colours(result) == 0


@pytest.mark.parametrize("seed", range(4))
def test_no_disc_is_squeezed_in_off_the_lattice_at_the_border(device, seed):
    y, x = np.indices((200, 200)) % 40
    picture = gs.pattern(
        np.hypot(y - 19.5, x - 19.5) < 8, shape=(184, 232), seed=seed, device=device
    )
    rows, cols = (np.exp(2j * np.pi * each / 40) for each in np.nonzero(picture.image))
    for phases in (rows, cols):
        assert abs(np.angle(phases / phases.mean())).max() * 40 / (2 * np.pi) < 12


def test_level_sets_leave_fewer_strays_and_truer_curves(device, shared):
    exemplar = real(shared, "swirls.jpg")
    exemplar = np.array(Image.fromarray(exemplar).reduce(2))
    judge, options = Judge(exemplar), {"shape": 480, "device": device}
    ours = gs.pattern(exemplar, **options).image
    assert judge.new_colours(ours) == 0
    for rival in (
        gs.pattern(exemplar, level_set=False, **options),
        gs.texture(exemplar, **options),
    ):
        assert judge.strays(ours) < judge.strays(rival.image)
        assert judge.curvature_gap(ours) < judge.curvature_gap(rival.image)


def test_hairlines_keep_their_ink(device):
    y, x = np.mgrid[:96, :96]
    lines = abs((y + 4 * np.sin(x / (7 + y // 16) + y // 16)) % 16 - 8) - 0.1
    exemplar = lines.clip(0, 1).astype(np.float32)
    result = gs.pattern(exemplar, shape=200, device=device).image
    assert (1 - result).mean() == pytest.approx((1 - exemplar).mean(), rel=0.2)


@pytest.mark.parametrize("width", [1, 4])
def test_lines_that_seams_cut_do_not_end_blindly_or_run_into_blots(device, width):
    exemplar = crossing_circles(width)[:150, :150]
    ours, plain = (
        gs.pattern(exemplar, shape=280, level_set=on, quality="draft", device=device)
        for on in (True, False)
    )
    ends = [ends_and_forks(exemplar, each.image)[0] for each in (ours, plain)]
    assert ends[0] < 0.4 * ends[1]
    assert (ours.image < 140).mean() == pytest.approx((plain.image < 140).mean(), rel=0.08)
    labels = ours.apply(np.uint8(200) * (exemplar[..., 0] < 140))
    assert set(np.unique(labels)) == {0, 200}
    assert (labels[ours.image[..., 0] < 60] == 200).mean() > 0.98


def rings():
    """Dense lines of one pixel, in one ink."""
    y, x = np.mgrid[:120, :120]
    centres = np.random.default_rng(0).uniform(0, 120, (14, 2))
    apart = np.min([np.hypot(y - v, x - u) for v, u in centres], 0)
    return np.uint8(255 - 90 * (1.2 - abs(apart % 5 - 2.5)).clip(0, 1))


def test_dense_hairlines_have_no_bald_patch_and_can_be_an_svg(device, tmp_path):
    exemplar = rings()
    results = [gs.pattern(exemplar, shape=200, seed=seed, device=device) for seed in range(10)]
    own, *means = (
        ndimage.uniform_filter(p.astype(float), 9)[5:-5, 5:-5]
        for p in (exemplar, *(result.image for result in results))
    )
    assert all(each.max() < own.max() + 6 for each in means)
    darker = [own.min() - each.min() for each in means]  # lines crowd where a seam joins them
    assert np.median(darker) < 6 and max(darker) < 12
    results[0].save(tmp_path / "a.svg")
    paths = list(ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}path"))
    paper, ink = (int(path.get("fill")[1:3], 16) for path in paths)
    assert paper == 255 and ink < 195 and paths[1].get("d").count("Z") > 50


def test_inks_on_a_clear_ground_do_not_fringe_each_other():
    picture = np.zeros((12, 24, 4), np.uint8)
    picture[3:9, 2:8], picture[3:9, 14:20] = (255, 170, 170, 255), (220, 216, 216, 255)
    assert [len(shape.rings) for shape in trace_hairlines(picture)] == [1, 1, 1]


def test_long_strokes_keep_their_share_of_ink(device, shared):
    exemplar = np.array(Image.open(shared / "exemplars/line-art/worms.png"))
    red = gs.pattern(exemplar, device=device).image[..., 0]
    inked = red < 128
    assert red[ndimage.distance_transform_edt(~inked) > 2.5].mean() > 254  # no ghosts
    assert ndimage.distance_transform_edt(inked)[5:-5, 5:-5].max() < 4.5  # and no blots
    assert inked.mean() == pytest.approx((exemplar[..., 0] < 128).mean(), abs=0.03)
    assert ndimage.distance_transform_edt(~inked).max() < 12


def test_the_colour_weight_counts():
    exemplar = samples.load("discs")[:90, :90]
    usual, same, other = (gs.pattern(exemplar, shape=120, color_weight=a) for a in (None, 0.5, 0))
    assert np.array_equal(usual, same) and not np.array_equal(usual, other)


@pytest.mark.parametrize("name", ["stripes", "swirls", "rings"])
def test_a_control_mask_is_filled_and_outlined(device, name):
    y, x = np.mgrid[:230, :250]
    distance = np.hypot(y - 115, x - 120) - 100
    exemplar = np.dstack([rings()] * 3) if name == "rings" else f"sample:{name}"
    result = gs.pattern(exemplar, control=distance[::2, ::2] < 0, shape=(230, 250), device=device)
    figure = abs(result.image - result.image[0, 0].astype(int)).max(2) > 40
    assert not figure[distance > 3].any()
    assert figure[distance < 0].mean() > 0.15
    assert ndimage.distance_transform_edt(~figure)[abs(distance) < 0.5].max() < 4


def test_a_tile_has_no_seam(device):
    tile = gs.pattern("sample:stripes", shape=(150, 171), tileable=True, device=device).image
    for picture in (tile.astype(int), tile.astype(int).swapaxes(0, 1)):
        steps = abs(picture - np.roll(picture, 1, 0)).mean((1, 2))
        assert steps[0] < 1.1 * steps[1:].max()


def test_only_the_source_mask_is_copied(device):
    exemplar = np.hstack([samples.load("stripes")[:80, :80], np.full((80, 30, 3), (0, 255, 0))])
    mask = np.tile(np.arange(110) < 80, (80, 1))
    result = gs.pattern(exemplar.astype(np.uint8), source_mask=mask, shape=90, device=device)
    assert result.image[..., 0].min() > 20


def test_seeds_differ_and_progress_rises_to_one(device):
    exemplar, seen = samples.load("stripes")[:64, :64], []
    first = gs.pattern(exemplar, shape=70, progress=seen.append, device=device).image
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert np.array_equal(first, gs.pattern(exemplar, shape=70, device=device))
    assert not np.array_equal(first, gs.pattern(exemplar, shape=70, seed=1, device=device))


def test_gpu_inputs_give_a_gpu_result_with_the_same_bytes(standin):
    exemplar, mask = samples.load("stripes")[:24, :24].copy(), np.tri(20, dtype=np.uint8)
    result = gs.pattern(standin.asarray(exemplar), control=standin.asarray(mask), quality="draft")
    expected = gs.pattern(exemplar, control=mask, quality="draft", device="cpu")
    assert np.array_equal(standin.asnumpy(result.image), expected.image)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    size=st.tuples(st.integers(1, 50), st.integers(1, 50)),
    shape=st.tuples(st.integers(1, 45), st.integers(1, 45)),
    channels=st.sampled_from([(), (1,), (2,), (3,), (4,), (6,)]),
    dtype=st.sampled_from([bool, np.uint8, np.uint16, np.float16, np.float32, np.float64]),
    blur=st.sampled_from([0, 2, None]),
    flags=st.tuples(*[st.booleans()] * 5),
)
def test_any_picture_gives_its_own_kind(device, size, shape, channels, dtype, blur, flags):
    tileable, level_set, layered, controlled, doubled = flags
    noise = np.random.default_rng(0).random((*size, *channels))
    if blur != 0:
        noise = 0.7 * (ndimage.gaussian_filter(noise, 2, axes=(0, 1)) > (0.5 if blur else -1)) + 0.1
    white = np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1
    exemplar = noise > 0.5 if dtype is bool else (noise * white).astype(dtype)
    exemplar.flags.writeable = False
    result = gs.pattern(
        [exemplar] * (1 + doubled),
        shape=shape,
        tileable=tileable,
        level_set=level_set,
        layer=[[np.tri(*size, dtype=bool)] * (1 + doubled)] * layered,
        control=np.tri(5, 9, dtype=bool) if controlled else None,
        quality="draft",
        device=device,
    ).image
    assert (result.shape, result.dtype) == ((*shape, *channels), exemplar.dtype)
    assert result.max() <= exemplar.max()
    assert result.min() >= exemplar.min() or channels in ((2,), (4,))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": np.ones((9, 9), bool)}, "layer 1 is 9x9"),
        ({"layer": [np.eye(256, dtype=bool), np.zeros((256, 256), bool)]}, "layer 2 is empty"),
        ({"layer": [np.eye(256, dtype=bool)] * 17}, "limit is 16"),
        ({"layer": [[np.eye(256, dtype=bool)] * 2]}, "one mask per exemplar"),
        ({"control": np.zeros((9, 9), bool)}, "control mask is empty"),
        ({"control": "missing.png"}, "missing.png"),
        ({"color_weight": 2}, "color_weight"),
        ({"shape": 10**6}, "limit"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.pattern("sample:discs", **options)


def test_the_command_passes_its_options_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exemplar = samples.load("stripes")[:64, :64]
    pictures = {"in": exemplar, "layer": exemplar[..., 0] > 128, "mask": np.tri(40, 56, dtype=bool)}
    for name, picture in pictures.items():
        Image.fromarray(picture).save(f"{name}.png")
    arguments = ["pattern", "in.png", "--layer", "layer.png", "--control", "mask.png"]
    assert main([*arguments, "--no-level-set", "-o", "out.png"]) == 0
    expected = gs.pattern("in.png", layer="layer.png", control="mask.png", level_set=False)
    assert np.array_equal(Image.open("out.png"), expected)
    assert main(["pattern", "in.png", "--size", "30x20", "-o", "out.svg"]) == 0
    assert ElementTree.parse("out.svg").getroot().get("width") == "30"
    assert main([*arguments, "--map", "in.png", "-o", "maps.svg"]) == 2
    assert main([*arguments, "-o", "mask.png"]) == 2


@pytest.mark.parametrize("light", [False, True])
def test_seams_follow_crowded_hairlines_and_smudge_none(device, light):
    y, x = np.indices((200, 200))
    apart = np.full(y.shape, 9.0)
    for v, u in np.random.default_rng(0).uniform(-10, 210, (260, 2)):
        radius = np.hypot(y - v, x - u)
        apart = np.where(radius < 21, 2.5 - abs(radius % 5 - 2.5), apart)
    ink = np.uint8(220 * (1.1 - apart).clip(0, 1))

    def crisp(drawn):
        return (drawn > 140).sum() / (drawn > 30).sum()

    made = gs.pattern(ink if light else ~ink, device=device).image
    assert crisp(made if light else ~made) > 0.985 * crisp(ink)
