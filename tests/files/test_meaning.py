"""A file means the same after any command: its colours, alpha, gaps, heights and metadata."""

import io
import itertools
import json
import os
import re
import struct
import warnings
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import gpusynth as gs
from gpusynth.cli.main import expand_wildcards, main
from gpusynth.files import exr
from gpusynth.files.encoding import FORMATS
from gpusynth.files.images import read_picture, write_animation, write_picture
from gpusynth.files.masks import read_grey, read_mask
from gpusynth.files.output import write_together
from gpusynth.files.pixels import to_unit
from gpusynth.jobs.job_file import read_jobs
from tests.methods.mesh.mesh_shapes import cube

RANDOM = np.random.default_rng(0)
SRGB = RANDOM.normal((195, 142, 62), 9, (48, 48, 3)).astype(np.uint8)
LIGHT = np.float32(((SRGB / 255 + 0.055) / 1.055) ** 2.4)
TO_ADOBE = np.array([[0.7152, 0.2848, 0], [0, 1, 0], [0, 0.0412, 0.9588]])
ADOBE = np.rint(255 * (LIGHT @ TO_ADOBE.T) ** (256 / 563)).astype(np.uint8)
LAND = np.add.outer(*[1000 + 900 * np.sin(np.arange(64) / 7)] * 2).round()
Y, X = np.indices(LAND.shape)
VOID = np.hypot(Y - 20, X - 25) < 9


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(SRGB).save("srgb.png")
    Image.fromarray(ADOBE).save("adobe.png", icc_profile=imagecodecs.cms_profile("adobergb"))
    write_picture("linear.exr", LIGHT)
    return tmp_path


def shown(path):
    """The mean colour in a colour-managed viewer."""
    with Image.open(path) as image:
        if profile := image.info.get("icc_profile"):
            image = ImageCms.profileToProfile(
                image, io.BytesIO(profile), ImageCms.createProfile("sRGB")
            )
        return np.asarray(image.convert("RGB")).mean((0, 1))


def in_glb(source):
    pytest.importorskip("xatlas")
    gs.mesh(cube(), source, shape=64).save("out.glb")
    with open("out.glb", "rb") as file:
        data = file.read()
    return shown(io.BytesIO(data[data.index(b"\x89PNG") :]))


def in_animation(source):
    gs.weather(source, frames=2, shape=32, quality="draft").save("out.png")
    return shown("out.png")


def mixed(source):
    gs.texture(["srgb.png", source], source_mask=[0 * SRGB, None], shape=48).save("out.png")
    return shown("out.png")


def in_city(source):
    return gs.City.build([source], buildings=1).table.sources[0].mean((0, 1))


@pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
@pytest.mark.parametrize("source", ["adobe.png", "linear.exr"])
@pytest.mark.parametrize("use", [in_glb, in_animation, mixed, in_city])
def test_what_needs_srgb_gets_it(source, use):
    np.testing.assert_allclose(use(source), SRGB.mean((0, 1)), atol=3)


@pytest.mark.filterwarnings("ignore:.*no clear direction")
def test_what_is_worn_does_not_depend_on_the_colour_space():
    rust = gs.samples.load("rust")[::6, ::6]
    write_picture("rust.exr", np.float32(((rust / 255 + 0.055) / 1.055) ** 2.4))
    plain, linear = (gs.analyze(each).progression for each in (rust, "rust.exr"))
    assert abs(plain - linear).mean() < 0.01


def test_svg_gets_srgb_too():
    stripes = np.where((X % 16 < 8)[..., None], ADOBE[0, 0], np.uint8(255))
    Image.fromarray(stripes).save("art.png", icc_profile=imagecodecs.cms_profile("adobergb"))
    gs.pattern("art.png", shape=48).save("out.svg")
    with open("out.svg", encoding="utf-8") as file:
        fills = [tuple(bytes.fromhex(code)) for code in re.findall(r"#([0-9a-f]{6})", file.read())]
    assert abs(np.array(fills) - SRGB[0, 0]).max(1).min() <= 2


def test_a_picture_alone_keeps_its_numbers_and_data_is_never_converted():
    write_picture("a_Normal.exr", LIGHT)
    result = gs.texture("adobe.png", map=["a_Normal.exr"], blend=False, shape=32)
    assert np.isin(result.image, ADOBE).all() and np.isin(result.maps["a_Normal"], LIGHT).all()


def _sources():
    deep = SRGB.astype(np.uint16) * 257
    for name, pixels in [("a.tif", deep), ("a.png", deep), ("a.webp", SRGB), ("a.tga", SRGB)]:
        write_picture(name, pixels)
    with pytest.warns(gs.SynthesisWarning, match="precision"):
        write_picture("a.hdr", LIGHT)
    Image.fromarray(SRGB).save("a.avif", quality=95)
    Image.fromarray(SRGB).save("a.dds")
    Image.fromarray(SRGB).save("a.jpg", quality=95)
    with open("a.jxl", "wb") as file:
        file.write(imagecodecs.jpegxl_encode(SRGB, lossless=True))
    _in_other_spaces()
    return sorted(os.listdir())


def _in_other_spaces():
    adobe, exif = imagecodecs.cms_profile("adobergb"), Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    Image.fromarray(ADOBE).save("camera.jpg", exif=exif, quality=95)
    Image.fromarray(ADOBE).save("adobe.jpg", icc_profile=adobe, quality=95)
    Path("jpeg.jxl").write_bytes(imagecodecs.jpegxl_encode_jpeg(Path("adobe.jpg").read_bytes()))
    Path("light.jxl").write_bytes(imagecodecs.jpegxl_encode(LIGHT, lossless=True, effort=1))
    rows = ADOBE[::-1, :, ::-1].tobytes()
    header = struct.pack(
        "<IiiHH40x4s52xII4x", 124, 48, 48, 1, 24, b"DEBM", 124 + len(rows), len(adobe)
    )
    Path("adobe.bmp").write_bytes(b"BM" + struct.pack("<8xI", 138) + header + rows + adobe)
    (history := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", " " * (2 << 20), zip=True)
    Image.fromarray(ADOBE).save("edited.png", pnginfo=history, icc_profile=adobe)


def test_every_reader_knows_its_colour_space():
    for source in _sources():
        found = 255 * to_unit(read_picture(source, "exemplar").srgb()).mean((0, 1))
        np.testing.assert_allclose(found[:3], SRGB.mean((0, 1)), atol=2, err_msg=source)


@pytest.mark.parametrize("bits", [10, 12])
def test_a_deep_avif_keeps_its_depth(bits):
    ramp = np.repeat(np.uint16((Y * 64 + X) % (1 << bits))[..., None], 3, 2)
    Path("a.avif").write_bytes(imagecodecs.avif_encode(ramp, 100, bitspersample=bits, speed=10))
    found = to_unit(read_picture("a.avif", "exemplar").pixels)
    np.testing.assert_allclose(found * ((1 << bits) - 1), ramp, atol=1)


def test_a_rare_kind_of_file_is_not_called_damaged():
    Path("a.jpg").write_bytes(imagecodecs.jpeg8_encode(np.uint16(SRGB), bitspersample=12))
    with pytest.raises(gs.InputError, match="a kind of JPEG that cannot be read"):
        read_picture("a.jpg", "exemplar")


def test_a_material_may_be_in_formats_that_are_only_read():
    os.mkdir("wall")
    for name in ("wall_Color.dds", "wall_Roughness.avif"):
        Image.fromarray(SRGB).save(f"wall/{name}")
    assert list(gs.prepare("wall").maps) == ["Roughness"]


def test_from_every_reader_to_every_writer_colour_survives_or_a_warning_says_so():
    for source, suffix in itertools.product(_sources(), FORMATS):
        if suffix in (".npy", ".r16", ".raw", ".r32"):  # numbers alone
            continue
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            gs.texture(source, shape=32, quality="draft", blend=False).save(f"out{suffix}")
        found = 255 * to_unit(read_picture(f"out{suffix}", "output").srgb()).mean((0, 1))
        if not any(re.search("colour (profile|space)", str(each.message)) for each in said):
            np.testing.assert_allclose(found, SRGB.mean((0, 1)), atol=3, err_msg=source + suffix)


def test_from_every_reader_to_every_writer_heights_survive_or_a_warning_says_so():
    write_picture("a.r16", LAND.astype(np.uint16))
    write_picture("a.r32", np.float32(LAND - 2500.5))
    write_picture("a.png", LAND.astype(np.uint16))
    write_picture("a.exr", np.float32(LAND / 100))
    tifffile.imwrite("a.tif", LAND.astype("i2"))
    for source in ("a.r16", "a.r32", "a.png", "a.exr", "a.tif"):
        result = gs.texture(source, shape=32, quality="draft", blend=False)
        for suffix in FORMATS:
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                result.save(f"out{suffix}")
            found = np.atleast_3d(read_picture(f"out{suffix}", "output").pixels)[..., 0]
            told = " ".join(str(each.message) for each in said)
            if scale := re.search(r"0 now stands for (\S+), and 65535 for (\S+)\)", told):
                low, high = map(float, scale.groups())
                np.testing.assert_allclose(low + found / 65535 * (high - low), result, atol=0.1)
            elif found.dtype.kind != result.image.dtype.kind and found.dtype.kind == "f":
                assert told or np.allclose(found, to_unit(result.image)), source + suffix
            else:
                assert told or np.array_equal(found, result.image), source + suffix


def test_a_raw_file_is_a_square_or_names_its_size():
    LAND[:30].astype("<u2").tofile("land.r16")
    with pytest.raises(gs.InputError, match="size in its name"):
        read_picture("land.r16", "heights")
    os.rename("land.r16", "land_64x30.r16")
    np.testing.assert_array_equal(read_picture("land_64x30.r16", "heights").pixels, LAND[:30])


@pytest.mark.parametrize(
    ("dtype", "marker", "tag"),
    [
        ("u2", 65535, "65535"),
        ("i2", -32768, "-32768"),
        ("f4", -9999.5, "-9999,5"),
        ("f4", np.nan, "nan"),
    ],
)
@pytest.mark.parametrize(
    "command", ["terrain --size 48", "texture", "tile", "inpaint", "facade --size 80"]
)
def test_no_data_is_never_a_height(dtype, marker, tag, command):
    tags = [(42113, "s", 0, tag, False)]
    tifffile.imwrite("in.tif", np.where(VOID, marker, LAND).astype(dtype), extratags=tags)
    assert main([*command.split(), "in.tif", "-o", "out.png"]) == 0
    heights = np.asarray(Image.open("out.png"))
    assert LAND.min() <= heights.min() < heights.max() <= LAND.max()


@pytest.mark.parametrize(("dtype", "marker"), [("u2", 65535), ("i2", -32768)])
def test_no_data_is_no_value_of_a_mask_a_sketch_a_guide_or_a_material(dtype, marker):
    os.mkdir("land")
    tags, path = [(42113, "s", 0, str(marker), False)], "land/land_Height.tif"
    tifffile.imwrite(path, np.where(VOID, marker, LAND).astype(dtype), extratags=tags)
    assert not read_mask(path, "mask")[VOID].any()
    with warnings.catch_warnings(action="ignore"):
        assert not read_grey(path, "sketch")[VOID].any()
    assert (
        LAND.min() <= gs.prepare("land").image.min() < gs.prepare("land").image.max() <= LAND.max()
    )
    write_picture("land/land_Color.png", np.uint8(LAND / 16))
    with pytest.warns(gs.SynthesisWarning, match="no data"):
        assert gs.prepare("land").maps["Height"].max() == LAND.max()
    with pytest.warns(gs.SynthesisWarning, match="no data"):
        gs.texture(np.uint8(LAND / 16), guides=[(path, LAND.astype("u2"))], quality="draft")


def test_an_animation_of_heights_states_its_scale():
    with pytest.warns(gs.SynthesisWarning) as said:
        write_animation("a.gif", [LAND, LAND + 100], fps=1)
    assert f"black stands for {LAND.min():g}, and white for {LAND.max() + 100:g}" in str(said[0])
    with Image.open("a.gif") as image:
        assert np.asarray(image.convert("L")).std() > 30


def test_the_real_picture_is_read():
    with tifffile.TiffWriter("thumbnail.tif") as tiff:
        tiff.write(SRGB[::4, ::4], subfiletype=1)
        tiff.write(SRGB)
    tifffile.imwrite("spare.tif", np.dstack([SRGB, 0 * X[:48, :48]]).astype("u1"), extrasamples=[0])
    bands = {"photometric": "minisblack", "planarconfig": "contig"}
    tifffile.imwrite("bands.tif", tifffile.imread("spare.tif"), **bands)
    for name in ("thumbnail.tif", "spare.tif", "bands.tif"):
        np.testing.assert_array_equal(read_picture(name, "exemplar").pixels, SRGB)
    parts = [
        OpenEXR.Part({}, {"RGB": p}, name) for name, p in [("AO", 0 * LIGHT), ("Combined", LIGHT)]
    ]
    OpenEXR.File(parts).write("parts.exr")
    with pytest.warns(gs.SynthesisWarning, match="Combined"):
        picture = read_picture("parts.exr", "exemplar")
    assert np.array_equal(picture.pixels, LIGHT) and picture.profile == exr.LINEAR


def test_colour_under_alpha_survives_where_alpha_is_data():
    half = np.uint8(255 * (X[:48, :48] % 16 < 8))
    Image.fromarray(np.dstack([255 - half // 2] * 3 + [half])).save("a_MaskMap.png")
    result = gs.texture("srgb.png", map=["a_MaskMap.png"], rotate="any")
    assert (
        result.maps["a_MaskMap"].shape == (96, 96, 4)
        and result.maps["a_MaskMap"][..., :3].min() > 100
    )
    for alpha in (half, 0 * half):  # edge padding, and an unused channel
        assert gs.texture(np.dstack([SRGB, alpha])).image[..., :3].min() > 0


def test_a_cut_out_gets_no_fringe_unless_its_alpha_is_called_data():
    cut = np.dstack([SRGB, np.full((48, 48), 255, np.uint8)])
    cut[np.hypot(Y % 16 - 8, X % 16 - 8)[:48, :48] > 6] = 0, 0, 255, 0
    plain, told = (gs.texture(cut[:28, :28], rotate="any", alpha=a).image for a in ("auto", "data"))
    assert plain[plain[..., 3] > 0, 2].max() < 110 < told[told[..., 3] > 0, 2].max()


def test_normals_are_known_by_their_look():
    tilted = np.where(
        (X[:48, :48] % 2 == 0)[..., None], np.uint8([204, 128, 229]), np.uint8([51, 128, 229])
    )
    tilted[::8] = 128, 128, 220  # as where a resized map has averaged an edge
    Image.fromarray(tilted).save("unnamed.png")
    drawn = gs.texture("srgb.png", rotate="any", map=["unnamed.png"]).maps["unnamed"]
    assert drawn[..., 1].std() > 20


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
def test_a_retouched_photograph_keeps_its_metadata(suffix):
    exif = Image.Exif()
    exif[306], exif[33432] = "2020:01:01 00:00:00", "nobody"
    Image.fromarray(SRGB).save("photo.jpg", exif=exif, dpi=(300, 300))
    for result in (gs.inpaint("photo.jpg", hole=VOID[:48, :48]), gs.tile("photo.jpg")):
        result.save(f"out{suffix}")
        with Image.open(f"out{suffix}") as image:
            assert {tag: image.getexif()[tag] for tag in exif} == dict(exif)
            assert suffix == ".webp" or image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_metadata_outlives_a_chain_of_formats_in_any_script():
    (texts := PngImagePlugin.PngInfo()).add_itxt("Copyright", "© 写真")
    Image.fromarray(SRGB).save(path := "photo.png", pnginfo=texts, dpi=(254, 254))
    for suffix in (".webp", ".tif", ".jpg"):
        gs.tile(path, quality="draft").save(path := f"out{suffix}")
    with Image.open(path) as image:
        assert image.getexif()[33432].encode("latin-1").decode() == "© 写真"
        assert image.info["dpi"] == (254, 254)


def test_a_doubtful_mask_gets_a_warning():
    with pytest.warns(gs.SynthesisWarning, match="inverted"):
        gs.inpaint(SRGB, hole=X[:48, :48] > 15)
    photograph = gs.samples.load("moss")[:48, :48] // 2 + 40
    with pytest.warns(gs.SynthesisWarning, match="looks like a photograph"):
        gs.inpaint(photograph, hole=photograph)


def test_a_set_is_replaced_whole_or_not_at_all_when_a_file_is_locked(monkeypatch):
    def locked(source, target, replace=os.replace):
        if os.path.basename(target) == "adobe.png":
            raise PermissionError(13, "another program has it open")
        replace(source, target)

    before = sorted(os.listdir())
    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(gs.Error, match=r"adobe\.png"), write_together():
        for name in ("srgb.png", "new.png", "adobe.png", "last.png"):
            write_picture(name, 0 * SRGB)
    assert sorted(os.listdir()) == before
    np.testing.assert_array_equal(read_picture("srgb.png", "old").pixels, SRGB)


def test_wildcards_expand_and_job_files_take_either_case_and_name_a_backslash(capsys):
    assert expand_wildcards(["*.png", "-o", "u=x*y"]) == ["adobe.png", "srgb.png", "-o", "u=x*y"]
    os.rename("srgb.png", "IMG_1.PNG")
    job = {"command": "texture", "each": "I*.png", "size": 16, "output": "out/{stem}.png"}
    with open("jobs.json", "w", encoding="utf-8") as file:
        json.dump({"version": 1, "jobs": [job]}, file)
    (planned,) = read_jobs("jobs.json")[1]
    assert "IMG_1.PNG" in planned.argv and planned.name.endswith("IMG_1.png")
    for name in ("textures\\brick.png", "textures\\user.png"):
        with open("jobs.toml", "w", encoding="utf-8") as file:
            file.write(
                f'version = 1\n[[jobs]]\ncommand = "texture"\ninputs = "{name}"\noutput = "o.png"'
            )
        assert main(["batch", "jobs.toml"]) == 2 and "backslash" in capsys.readouterr().err


def test_a_huge_jpeg_xl_is_refused_from_its_header():
    side = 3 | (99_999 << 2)
    with open("huge.jxl", "wb") as file:
        file.write(b"\xff\x0a" + struct.pack("<Q", side << 1 | 1 << 33))
    with pytest.raises(gs.InputError, match="100000x100000"):
        read_picture("huge.jxl", "exemplar")
