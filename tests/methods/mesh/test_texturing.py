"""`gpusynth.mesh`: seams, scale, progression, direction and awkward models."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

import gpusynth as gs
from bench.mesh_measures import colour_steps, grain_error, sample, surface_gradients, surface_points
from tests.methods.mesh import mesh_shapes as shapes


@pytest.mark.parametrize("name", ["spot", "suzanne"])
def test_real_models_show_no_seam(shared, device, name):
    pytest.importorskip("trimesh")
    exemplar = shared / "exemplars/stationary/olives.jpg"
    result = gs.mesh(shared / f"exemplars/meshes/{name}.obj", exemplar, shape=512, device=device)
    assert colour_steps(result, result.image).ratio < 1.35  # two grids of texels never quite agree
    assert colour_steps(result, result.image, texels=6).ratio < 1.25  # nor a blurred one
    flat = gs.texture(exemplar, shape=512, device=device)
    assert colour_steps(result, flat.image).ratio > 2


def test_spot_keeps_its_own_uvs(shared, device):
    trimesh = pytest.importorskip("trimesh")
    path = shared / "exemplars/meshes/spot.obj"
    result, given = gs.mesh(path, shapes.blobs(), shape=32, device=device), trimesh.load(path)
    np.testing.assert_allclose(result.uvs[result.faces], given.visual.uv[given.faces], atol=1e-9)


def test_texture_continues_over_sharp_edges_and_mirrored_charts(device):
    result = gs.mesh(shapes.cube(), shapes.blobs(), shape=256, device=device)
    assert colour_steps(result, result.image).ratio < 1.3
    # With no distance between the points, any step is an error of the gutters.
    assert (
        colour_steps(result, result.image, 0).seams
        < 0.3 * colour_steps(result, result.image).inside
    )


def test_texture_continues_where_uvs_leave_the_picture(device):
    vertices, faces, uvs = shapes.tube()
    result = gs.mesh((vertices, faces, uvs + 0.4), shapes.blobs(), shape=160, device=device)
    assert result.uvs.max() > 1.3
    border = abs(result.image[:, 0].astype(int) - result.image[:, -1]).mean()
    assert border < 1.5 * abs(np.diff(result.image.astype(int), axis=1)).mean()
    assert colour_steps(result, result.image).ratio < 1.4


@pytest.mark.parametrize("scale", [1, 2])
def test_stripes_keep_their_spacing_under_stretched_uvs(device, scale):
    model = shapes.square(rows=16, uv=lambda u, v: (u, 0.5 * v + 0.5 * v**2))  # 1 to 3, median 2
    result = gs.mesh(model, shapes.stripes(), shape=192, scale=scale, device=device)
    points, gradients = surface_gradients(result, result.image)
    for half in (points[..., 1] < 0.4, points[..., 1] > 0.6):
        steepest = np.sqrt(2 * (gradients[half] ** 2).sum(axis=-1).mean())
        assert steepest == pytest.approx(0.4 * 2 * np.pi / 9.3 * 192 / scale, rel=0.17)


def test_every_texel_is_filled_from_the_exemplar(device):
    bright = shapes.blobs() // 4 + 150
    image = gs.mesh(shapes.cube(), bright, shape=(150, 131), device=device).image
    assert image.shape == (150, 131, 3)
    assert image.min() >= bright.min() - 8


@pytest.mark.parametrize("up", ["x", "y", "z"])
def test_exemplar_stands_upright_and_is_not_mirrored(device, up):
    vertices, faces, uvs = shapes.tube()
    rotation = "xyz".index(up) - 1
    model = np.roll(vertices, rotation, axis=1), faces, uvs
    result = gs.mesh(model, shapes.blobs(), shape=128, up=up, device=device)
    for axis in (0, 1):  # the tube's layout is upright too
        drawn = result.apply(np.indices((64, 64), np.float32)[axis])
        assert np.median(np.diff(drawn[10:-10, 10:-10], axis=axis)) > 0.8


def test_courses_line_up_round_walls_and_run_straight_on_top(device):
    result = gs.mesh(shapes.cube(), shapes.stripes(96, 14.3), shape=380, device=device)
    positions, normals, uvs = surface_points(result, 4000)
    walls = (normals[:, 1] == 0) & (abs(positions[:, 1] - 0.5) < 0.35)
    wave = np.exp(2j * np.pi * positions[walls, 1] * (380 * 0.8 / 3) / 14.3)
    assert abs((wave * (sample(result.image, uvs)[walls, 0] - 0.5)).mean()) > 0.8 * 0.4 / 2
    points, gradients = surface_gradients(result, result.image)
    assert grain_error(gradients[points[..., 1] > 1 - 1e-9], np.array([1, 0, 0])) < 5


def test_specks_far_from_the_rest_are_textured(device):
    def speck(n):
        def uv(u, v):
            return 0.05 + 0.08 * n + 0.04 * u, 0.9 + 0.04 * v

        return shapes.sheet(lambda u, v: (2 + n + u / 1000, v / 1000, 0.0), uv=uv)

    model = shapes.joined(shapes.square(uv=lambda u, v: (0.8 * u, 0.8 * v)), *map(speck, range(10)))
    image = gs.mesh(model, shapes.blobs(), shape=100, device=device).image
    assert image[8, 7:87:8].std(axis=0).min() > 5


def test_a_dense_model_is_unwrapped_in_pieces_without_seams(device, monkeypatch):
    pytest.importorskip("xatlas")
    monkeypatch.setattr("gpusynth.methods.mesh.unwrapping._PIECE", 100)
    vase = shapes.rotated(lambda v: 0.5 + 0.2 * np.sin(6 * v), rows=12, cols=16)
    result = gs.mesh(vase[:2], shapes.blobs(), shape=256, device=device)
    assert colour_steps(result, result.image).ratio < 1.25
    # It would warn if the pieces overlapped.
    gs.mesh((result.vertices, result.faces, result.uvs), shapes.blobs(), shape=8, device=device)


def _followed(model, device, **options):
    ramp = shapes.ramp()
    result = gs.mesh(model, ramp, source_progression=ramp, shape=200, device=device, **options)
    positions, normals, uvs = surface_points(result, 3000)
    return positions, normals, sample(result.image, uvs)[:, 0]


@pytest.mark.parametrize("flip", [False, True])
def test_progression_follows_height(device, flip):
    positions, _, drawn = _followed(shapes.tube(), device, progression_from="height", flip=flip)
    assert spearmanr(positions[:, 1], drawn).statistic * (-1 if flip else 1) > 0.9


def test_progression_follows_the_normal(device):
    _, normals, drawn = _followed(shapes.tube(), device, progression_from="normal", up="x")
    assert spearmanr(normals[:, 0], drawn).statistic > 0.9


def test_progression_follows_curvature(device):
    waves = shapes.sheet(lambda u, v: (u, v, 0.05 * np.sin(4 * np.pi * u)), cols=64)
    positions, _, drawn = _followed(waves, device, progression_from="curvature")
    assert spearmanr(positions[:, 2], drawn).statistic > 0.8


def test_progression_follows_thickness(device):
    pytest.importorskip("embreex")
    horn = shapes.rotated(lambda v: 0.4 - 0.35 * v)
    positions, _, drawn = _followed(horn, device, progression_from="thickness")
    assert spearmanr(positions[:, 1], drawn).statistic < -0.85


def test_progression_follows_a_map_over_the_uvs(device):
    positions, _, drawn = _followed(shapes.square(), device, progression=shapes.ramp(20).T)
    assert spearmanr(positions[:, 1], drawn).statistic < -0.9  # the map is white at the bottom


@pytest.mark.parametrize(
    ("direction", "wanted"),
    [
        ("crest", (0, 1)),
        ("vertical", (0, 1)),
        ("horizontal", (1, 0)),
        (90, (0, 1)),
        ([[[0.1, 0.5], [0.9, 0.5]]], (1, 0)),
        ([[[0.5, 0.1], [0.5, 0.9]]], (0, 1)),
        ([[[0.37, 0.2, 0], [0.37, 1.8, 0]], [[-0.37, 1.8, 0], [-0.37, 0.2, 0]]], (0, 1)),
        (-45, (2.2, 2)),  # up and to the right in the layout, which is a little wider in space
    ],
)
def test_grain_follows_the_direction(device, direction, wanted):
    result = gs.mesh(
        shapes.tube(), shapes.stripes().T, direction=direction, shape=160, device=device
    )
    points, gradients = surface_gradients(result, result.image)
    around = np.cross([0, 1, 0], points * (1, 0, 1)) / 0.35
    tangents = (wanted[0] * around + wanted[1] * np.array([0, 1, 0])) / np.hypot(*wanted)
    assert grain_error(gradients, tangents) < 10


def test_normal_maps_turn_into_the_tangent_space(device):
    """The normals of a height map, drawn, must be the normals of that height map drawn."""

    def slopes(height):
        down, right = np.gradient(height)
        return np.dstack([-right, down])

    height = shapes.blobs()[..., 0] / np.float32(255)
    normals = np.dstack([0.5 + slopes(height), np.ones_like(height)])
    result = gs.mesh(shapes.cube(), height, rotate="any", mirror=True, shape=200, device=device)
    uvs = surface_points(result, 3000)[2]
    drawn = sample(result.apply(normals, normals="opengl")[..., :2], uvs)
    assert np.corrcoef(drawn.ravel(), sample(slopes(result.image), uvs).ravel())[0, 1] > 0.85


def test_a_finer_map_gives_a_finer_texture(device):
    result = gs.mesh(shapes.tube(), shapes.blobs(), shape=(64, 80), device=device)
    fine = result.apply(shapes.blobs().repeat(2, axis=0).repeat(2, axis=1))
    assert abs(fine.reshape(64, 2, 80, 2, 3).mean(axis=(1, 3)) - result.image).mean() < 4


def test_only_the_source_mask_is_copied(device):
    exemplar, mask = shapes.blobs(96) // 4, np.zeros((96, 96), bool)
    mask[:, :50], exemplar[:, 50:] = True, 255
    result = gs.mesh(shapes.cube(), exemplar, source_mask=mask, shape=200, device=device)
    assert result.image.max() < 100


def test_the_seed_decides_the_bytes_and_progress_rises():
    seen = []
    images = [
        gs.mesh(shapes.cube(), shapes.blobs(), shape=64, device="cpu", **options).image
        for options in ({"threads": 1, "progress": seen.append}, {"threads": 3}, {"seed": 1})
    ]
    assert np.array_equal(images[0], images[1]) and not np.array_equal(images[0], images[2])
    assert seen == sorted(seen) and seen[-1] == 1


def test_gpu_exemplars_give_gpu_textures(standin):
    exemplar, options = shapes.blobs(24), {"shape": 16, "quality": "draft"}
    result = gs.mesh(shapes.square(), standin.asarray(exemplar), **options)
    expected = gs.mesh(shapes.square(), exemplar, device="cpu", **options).image
    assert np.array_equal(standin.asnumpy(result.image), expected)


@pytest.mark.parametrize("unwrap", ["auto", "always"])
def test_degenerate_faces_change_nothing(device, unwrap):
    pytest.importorskip("xatlas")
    vertices, faces, uvs = shapes.cube()
    line = (
        np.array([[0, 0, 0], [50, 0, 0], [100, 0, 0.0]]),
        np.array([[0, 1, 2], [1, 1, 2]]),
        uvs[:3],
    )
    clean, dirty = (
        gs.mesh(model, shapes.blobs(), shape=64, unwrap=unwrap, device=device)
        for model in ((vertices, faces, uvs), shapes.joined((vertices, faces, uvs), line))
    )
    assert np.array_equal(clean.image, dirty.image)


def test_faces_wound_the_wrong_way_leave_no_seam(device):
    vertices, faces, uvs = shapes.cube()
    expected = gs.mesh((vertices, faces, uvs), shapes.blobs(), shape=64, device=device).image
    for wrong in (slice(0, 3), slice(None)):
        mixed = faces.copy()
        mixed[wrong] = mixed[wrong][:, [0, 2, 1]]
        result = gs.mesh((vertices, mixed, uvs), shapes.blobs(), shape=64, device=device)
        assert np.array_equal(result.image, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"progression_from": "height", "up": "z"}, "same height everywhere"),
        ({"progression_from": "normal"}, "same normal everywhere"),
        ({"progression_from": "curvature"}, "same curvature everywhere"),
        ({"progression_from": "thickness"}, "mostly open|same thickness"),
        ({"direction": "crest", "source_direction": 0}, "no ridges"),
    ],
)
def test_a_flat_sheet_gets_a_result_and_a_warning(device, options, message):
    pytest.importorskip("embreex")
    ramp = shapes.ramp()
    with pytest.warns(gs.SynthesisWarning, match=message):
        result = gs.mesh(
            shapes.square(), ramp, source_progression=ramp, shape=48, device=device, **options
        )
    assert np.isfinite(result.image).all()


@pytest.mark.parametrize(
    ("uv", "message"),
    [
        (lambda u, v: (abs(2 * u - 1), v), "overlapping"),
        (lambda u, v: (np.maximum(u, 0.5), v), "collapsed UVs on 50%"),
        (lambda u, v: (0 * u, 0 * v), "no area"),
        (lambda u, v: (9 * u, 9 * v), "repeat the texture"),
        (lambda u, v: (u * np.nan, v), "NaN"),
    ],
)
def test_uvs_that_cannot_serve_are_replaced(device, uv, message):
    pytest.importorskip("xatlas")
    with pytest.warns(gs.SynthesisWarning, match=message):
        result = gs.mesh(
            shapes.square(rows=4, cols=4, uv=uv), shapes.blobs(), shape=48, device=device
        )
    assert 0 < result.uvs.min() < result.uvs.max() < 1
    assert len(np.unique(result.uvs, axis=0)) == 25


def test_overlapping_uvs_can_be_kept(device):
    model = shapes.square(cols=2, uv=lambda u, v: (abs(2 * u - 1), v))
    with pytest.warns(gs.SynthesisWarning, match="will repeat"):
        result = gs.mesh(model, shapes.blobs(), shape=32, unwrap="never", device=device)
    assert np.array_equal(result.uvs[result.faces], model[2][model[1]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"progression_from": "width"}, "one of height"),
        ({"progression_from": "height", "progression": np.eye(4)}, "not both"),
        ({"progression": np.eye(4), "unwrap": "always"}, "lies over a UV layout"),
        ({"direction": "crests"}, "crest, vertical"),
        ({"direction": "crest", "rotate": "any"}, "cannot follow a direction"),
        ({"direction": [[[5, 5, 5], [6, 6, 6]]], "source_direction": 0}, "no stroke .* touches"),
        ({"direction": [[[0, 0, 0], [1, np.nan, 0]]]}, "stroke 1 must be"),
        ({"direction": [[[0, 0, 0]]]}, "two different points"),
        ({"direction": {"version": 2, "strokes": [[[0, 0, 0]]]}}, "version 2"),
        ({"scale": 0}, "scale must be"),
        ({"shape": 4096, "scale": 0.1}, "the limit is"),
        ({"up": "w"}, "up must be"),
    ],
)
def test_bad_options_are_named(device, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.mesh(shapes.square(), shapes.blobs(), device=device, **{"shape": 32, **options})


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 1000),
    faces=st.integers(1, 12),
    size=st.sampled_from([1e-12, 1.0, 1e12]),
    exemplar=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 5)),
    dtype=st.sampled_from([bool, np.uint8, np.uint16, np.float16, np.float64]),
    shape=st.tuples(st.integers(1, 60), st.integers(1, 60)),
    scale=st.sampled_from([0.5, 1, 64]),
    cue=st.sampled_from([None, "height", "normal", "curvature", "thickness"]),
    direction=st.sampled_from([None, "crest", "vertical"]),
)
def test_any_tangle_of_faces_gets_a_texture(
    seed, faces, size, exemplar, dtype, shape, scale, cue, direction
):
    pytest.importorskip("xatlas")
    random = np.random.default_rng(seed)
    model = (
        size * random.normal(size=(6, 3)),
        np.vstack([[0, 1, 2], random.integers(0, 6, (faces, 3))]),
    )
    pixels = (1 + random.random(exemplar)).astype(dtype)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        result = gs.mesh(
            model,
            pixels,
            shape=shape,
            scale=scale,
            progression_from=cue,
            direction=direction,
            quality="draft",
            device="cpu",
        )
    assert (result.image.shape, result.image.dtype) == ((*shape, exemplar[2]), pixels.dtype)
    assert 0.5 < result.image.min() <= result.image.max() < 2.5
    assert result.preview(side=8).shape == (16, 24, 3)
