"""What is written comes back, or a warning says what the format dropped."""

import io
import warnings

import imagecodecs
import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms, PngImagePlugin

from gpusynth.errors import InputError, SynthesisWarning
from gpusynth.files import raw
from gpusynth.files.encoding import FORMATS
from gpusynth.files.images import (
    check_picture_format,
    encode_png,
    read_picture,
    write_animation,
    write_picture,
)
from gpusynth.files.pixels import DTYPES, to_unit

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def noise(shape, dtype, seed=0):
    values = np.random.default_rng(seed).uniform(0.01, 1, shape)
    if dtype == "bool":
        return values > 0.5
    return (values * (np.iinfo(dtype).max if dtype[0] == "u" else 1)).astype(dtype)


def as_unit_rgba(pixels):
    layers = np.atleast_3d(to_unit(pixels))
    if layers.shape[2] in (1, 3):
        layers = np.dstack([layers, np.ones_like(layers[..., 0])])
    return layers[..., [0, 0, 0, 1]] if layers.shape[2] == 2 else layers


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    suffix=st.sampled_from(sorted(FORMATS.keys() - raw.DTYPES.keys() - {".jpg", ".jpeg"})),
    dtype=st.sampled_from(DTYPES),
    size=st.tuples(st.integers(1, 19), st.integers(1, 19)),
    channels=st.sampled_from([(), (1,), (2,), (3,), (4,)]),
)
def test_nothing_is_lost_without_a_warning(tmp_path_factory, suffix, dtype, size, channels):
    pixels, path = noise(size + channels, dtype), tmp_path_factory.getbasetemp() / f"any{suffix}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SynthesisWarning)
        write_picture(path, pixels)
    before, after = as_unit_rgba(pixels), as_unit_rgba(read_picture(path, "output").pixels)
    if not caught:
        premultiplied = suffix == ".exr" and channels in [(2,), (4,)]
        np.testing.assert_allclose(after, before, rtol=2e-3 if premultiplied else 0)
    else:
        visible = before[..., 3] > 0
        np.testing.assert_allclose(after[visible, :3], before[visible, :3], atol=1 / 128)


@pytest.mark.parametrize(
    ("suffix", "dtypes", "channels"),
    [
        (".PNG", ["uint8", "uint16"], [(), (2,), (3,), (4,)]),
        (".png", ["bool"], [()]),
        (".tif", DTYPES[1:], [(), (2,), (3,), (4,), (7,)]),
        (".npy", DTYPES, [(), (1,), (4,), (7,)]),
        (".exr", ["float16", "float32"], [(), (3,), (12,)]),
        (".tga", ["uint8"], [(), (2,), (3,), (4,)]),
        (".webp", ["uint8"], [(3,), (4,)]),
        (".bmp", ["uint8"], [(), (3,)]),
    ],
)
def test_formats_keep_what_they_can_hold_exactly(tmp_path, suffix, dtypes, channels):
    path = tmp_path / f"苔{suffix}"
    for pixels in (noise((9, 13, *each), dtype) for dtype in dtypes for each in channels):
        write_picture(path, pixels)
        first = path.read_bytes()
        np.testing.assert_array_equal(read_picture(path, "output").pixels, pixels, strict=True)
        write_picture(path, np.asfortranarray(pixels))
        assert path.read_bytes() == first


def test_libpng_reads_a_png_of_several_bands(tmp_path):
    pixels = noise((700, 400, 4), "uint16")
    write_picture(tmp_path / "a.png", pixels)
    assert np.array_equal(imagecodecs.png_decode((tmp_path / "a.png").read_bytes()), pixels)


def test_radiance_highlights_survive_and_rewriting_is_exact(tmp_path):
    pixels = noise((150, 40, 3), "float32") * np.geomspace(1e-3, 1e5, 40, dtype="f")[:, None]
    with pytest.warns(SynthesisWarning, match="8 bits"):
        write_picture(tmp_path / "a.hdr", pixels)
    once = read_picture(tmp_path / "a.hdr", "output").pixels
    assert (np.abs(once - pixels) <= pixels.max(axis=2, keepdims=True) / 255).all()
    write_picture(tmp_path / "b.hdr", once)
    assert np.array_equal(imagecodecs.rgbe_decode((tmp_path / "b.hdr").read_bytes()), once)


@pytest.mark.parametrize(
    ("name", "pixels", "dropped"),
    [
        ("a.jpg", noise((4, 4, 4), "uint8"), "JPEG drops the alpha channel"),
        ("a.tga", noise((4, 4, 3), "uint16"), "TGA drops 16-bit depth"),
        ("a.png", noise((4, 4), "float32"), r"PNG drops floating point \(written as 16-bit\)$"),
        ("a.png", noise((4, 4), "float32") * 9, "values outside 0..1"),
        ("a.exr", noise((4, 4), "float64"), "64-bit precision"),
        ("a.exr", np.float32([[[1, 1, 1, 0]]]), "colour under transparent"),
        ("a.hdr", -noise((4, 4, 3), "float32"), "negative"),
    ],
)
def test_warning_names_what_is_dropped(tmp_path, name, pixels, dropped):
    with pytest.warns(SynthesisWarning, match=dropped):
        write_picture(tmp_path / name, pixels)


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [(".png", "uint8"), (".png", "uint16"), (".jpg", "uint8"), (".webp", "uint8"), (".tif", "f4")],
)
def test_icc_profile_is_kept(tmp_path, suffix, dtype):
    write_picture(tmp_path / f"a{suffix}", noise((4, 4, 3), dtype), profile=PROFILE)
    assert read_picture(tmp_path / f"a{suffix}", "output").profile == PROFILE


@pytest.mark.parametrize(("name", "shape"), [("a.tga", (4, 4, 3)), ("grey.png", (4, 4))])
def test_a_profile_that_cannot_be_kept_is_reported(tmp_path, name, shape):
    with pytest.warns(SynthesisWarning, match="drops the colour profile"):
        write_picture(tmp_path / name, noise(shape, "uint8"), profile=PROFILE)


@pytest.mark.parametrize(("gamma", "plain"), [(45455, True), (100000, False)])
def test_png_gamma_is_a_profile_unless_it_is_srgb(tmp_path, gamma, plain):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", gamma.to_bytes(4))
    Image.new("RGB", (4, 4)).save(tmp_path / "a.png", pnginfo=chunks)
    assert (read_picture(tmp_path / "a.png", "exemplar").profile is None) == plain


def test_exr_primaries_are_kept(tmp_path):
    aces = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
    header = {"type": OpenEXR.scanlineimage, "chromaticities": aces}
    OpenEXR.File(header, {"RGB": noise((4, 4, 3), "float32")}).write(str(tmp_path / "a.exr"))
    picture = read_picture(tmp_path / "a.exr", "exemplar")
    write_picture(tmp_path / "b.exr", picture.pixels, profile=picture.profile)
    assert OpenEXR.File(str(tmp_path / "b.exr")).header()["chromaticities"] == pytest.approx(aces)
    write_picture(tmp_path / "b.tif", picture.pixels, profile=picture.profile)
    np.testing.assert_allclose(
        read_picture(tmp_path / "b.tif", "copy").srgb(), picture.srgb(), atol=1e-3
    )


@pytest.mark.parametrize("dtype", ["float16", "float32"])
def test_a_render_with_soft_alpha_keeps_every_bit_and_its_depth(tmp_path, dtype):
    stored = noise((150, 9, 4), dtype)
    stored[:70, :, 3] = 1  # the first band needs no more depth than the file has
    stored[..., 3] = stored[..., 3].clip(1e-3)
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGBA": stored}).write(str(tmp_path / "a.exr"))
    picture = read_picture(tmp_path / "a.exr", "exemplar")
    for name in ("b.exr", "b.tif"):
        write_picture(tmp_path / name, picture.pixels, profile=picture.profile)
    again = OpenEXR.File(str(tmp_path / "b.exr"))
    np.testing.assert_array_equal(again.channels()["RGBA"].pixels, stored, strict=True)
    straight = read_picture(tmp_path / "b.tif", "output").pixels
    assert straight.dtype == dtype
    np.testing.assert_allclose(straight[..., 0] * straight[..., 3], stored[..., 0], rtol=2e-3)


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [
        ("a.xyz", None, r"\.xyz is not a format"),
        ("a", None, "no extension"),
        ("a.webp", (16384, 16384), "16383"),
        ("a.png", (4, 4, 5), "5 channels"),
    ],
)
def test_impossible_formats_are_refused_beforehand(name, shape, cause):
    with pytest.raises(InputError, match=cause):
        check_picture_format(name, shape)


def test_previews_show_any_picture():
    def shown(pixels):
        return np.asarray(Image.open(io.BytesIO(encode_png(pixels))))

    assert np.array_equal(shown(noise((5, 6, 4), "uint8")), noise((5, 6, 4), "uint8"))
    assert shown(np.float32([[1000, 1250, 2000]])).tolist() == [[0, 64, 255]]
    assert shown(noise((5, 6, 9), "float16")).shape == (5, 6, 3)


@pytest.mark.parametrize("suffix", [".gif", ".webp", ".png", ".apng"])
def test_animations_hold_their_frames_and_pace(tmp_path, suffix):
    frames = (np.full((8, 8, 3), 60 * index, np.uint8) for index in range(4))
    write_animation(tmp_path / f"a{suffix}", frames, fps=20)
    with Image.open(tmp_path / f"a{suffix}") as image:
        assert image.n_frames == 4
        image.seek(2)
        assert np.asarray(image.convert("RGB")).mean() == pytest.approx(120, abs=2)
        assert image.info["duration"] == 50


@pytest.mark.parametrize(
    ("name", "shapes", "fps"),
    [
        ("a.mp4", [(4, 4)], 10),
        ("a.gif", [], 10),
        ("a.gif", [(4, 4), (4, 5)], 10),
        ("a.gif", [(4, 4)], 0),
        ("a.gif", [(4, 4)], np.nan),
    ],
)
def test_bad_animations_write_nothing(tmp_path, name, shapes, fps):
    with pytest.raises(InputError):
        write_animation(tmp_path / name, [noise(shape, "uint8") for shape in shapes], fps=fps)
    assert not list(tmp_path.iterdir())
