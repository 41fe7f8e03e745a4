"""Artists' files, from reading to writing."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import gpusynth as gs
from gpusynth.files.images import read_picture, write_picture


def test_every_kind_of_png_comes_out_as_it_went_in(shared, tmp_path):
    files = sorted((shared / "image-files" / "pngsuite").glob("*.png"))
    assert len(files) > 150
    for path in files:
        given = read_picture(path, "exemplar")
        gs.texture(path, shape=(9, 11), quality="draft").save(tmp_path / "out.png")
        made = read_picture(tmp_path / "out.png", "result")
        assert made.pixels.shape == (9, 11, *given.pixels.shape[2:]), path.name
        assert (made.pixels.dtype, made.profile) == (given.pixels.dtype, given.profile), path.name


def test_a_real_material_is_written_whole(shared, tmp_path):
    gs.texture(shared / "exemplars" / "material", shape=96).save(tmp_path / "roof.png")
    names = {path.stem for path in tmp_path.iterdir()}
    assert names == {"roof", "roof_Displacement", "roof_Normal", "roof_ORM"}


def test_the_file_format_does_not_change_the_result(tmp_path):
    picture = gs.texture("sample:moss", shape=48).image
    expected = gs.texture(picture, shape=40).image
    for name in ("é.PNG", "a.tif", "a.tga", "a.bmp", "a.webp", "a.npy"):
        write_picture(tmp_path / name, picture)
        np.testing.assert_array_equal(gs.texture(tmp_path / name, shape=40), expected)


def test_a_format_that_drops_depth_says_so(tmp_path):
    result = gs.texture(np.random.default_rng(0).integers(0, 65536, (20, 20), np.uint16))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result.save(tmp_path / "out.jpg")
    assert [w.category for w in caught] == [gs.SynthesisWarning]


def test_calls_from_several_threads_equal_single_calls():
    def make(seed):
        return gs.texture("sample:pebbles", shape=96, seed=seed, threads=2).image

    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(make, range(4)))
    np.testing.assert_array_equal(together, [make(seed) for seed in range(4)])
