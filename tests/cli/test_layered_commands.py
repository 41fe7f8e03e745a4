"""``gpusynth layers`` and ``gpusynth terrain``."""

import argparse

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.commands.layers import layer_order
from gpusynth.cli.main import main
from gpusynth.files.images import read_picture, write_picture

RUST = samples.load("rust")[::4, ::4]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture("rust.png", RUST)
    return tmp_path


def pixels(path):
    return read_picture(path, "output").pixels


def test_layers_writes_what_the_function_gives():
    write_picture("rust_rough.png", RUST[..., 0])
    write_picture("sketch.png", np.tri(50, 70, dtype=bool))
    line = "layers rust.png -o out.png --count 2 --order 1,0 --sketch sketch.png --tileable"
    assert main([*line.split(), "--map", "rust_rough.png", "--control-map", "control.png"]) == 0
    result = gs.layers(RUST, count=2, order=[1, 0], sketch="sketch.png", tileable=True)
    assert np.array_equal(pixels("out.png"), result.image)
    assert np.array_equal(pixels("out_rough.png"), result.apply("rust_rough.png"))
    assert abs(pixels("control.png") / 65535 - result.control_map).max() < 1e-4


def test_terrain_writes_floats_and_a_preview():
    heights = samples.load("terrain")[::4, ::4].astype(np.float32) / 7 - 500
    heights[:9, :9] = 12345
    write_picture("land.tif", heights)
    line = "terrain land.tif -o new.tif --size 60x40 --preview shaded.png --nodata 12345"
    assert main(line.split()) == 0
    result = gs.terrain(heights, shape=(40, 60), nodata=12345)
    assert np.array_equal(pixels("new.tif"), result.image)
    assert np.array_equal(pixels("shaded.png"), result.preview)


@pytest.mark.parametrize("path", ["out.png", "rust.png", "control.xyz"])
def test_a_bad_second_output_is_refused_and_nothing_is_written(folder, capsys, path):
    assert main(["layers", "rust.png", "-o", "out.png", "--control-map", path]) == 2
    assert path in capsys.readouterr().err
    assert [file.name for file in folder.iterdir()] == ["rust.png"]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.text("012, -x²", max_size=6))
def test_an_order_is_read_or_refused(text):
    try:
        order = layer_order(text)
    except argparse.ArgumentTypeError as error:
        assert "2,0,1" in str(error)
    else:
        assert len(order) == text.count(",") + 1 and min(order) >= 0
