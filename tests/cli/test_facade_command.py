"""``gpusynth facade``."""

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.commands.facade import demo
from gpusynth.cli.main import main


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = samples.load("facade-brick")[::4, ::4]
    Image.fromarray(pixels).save("wall.png")
    Image.fromarray(pixels[..., 0].astype(np.uint16) * 200).save("wall_height.png")
    return pixels


def run(line):
    return main(["facade", *line.split()])


def read(name):
    with Image.open(name) as image:
        return np.asarray(image)


def test_the_flags_are_the_functions_keywords(source):
    flags = "--place 45,80,14,20:20,100 --column 9:120 --row 30:50 --repeats 3 --window 40 --seed 2"
    assert run(f"wall.png --size 170x125 {flags} --map wall_height.png -o out.png") == 0
    expected = gs.facade(
        source,
        shape=(125, 170),
        place=[(45, 80, 14, 20, 20, 100)],
        column=[(9, 120)],
        row=[(30, 50)],
        repeats=3,
        window=40,
        seed=2,
    ).image
    assert np.array_equal(read("out.png"), expected)
    assert np.array_equal(read("out_height.png"), expected[..., 0].astype(np.uint16) * 200)


def test_a_table_of_several_facades_decodes_to_the_same_pictures(tmp_path):
    wanted = "wall.png --size 150x80 --size 200 --variants 2"
    assert run(f"{wanted} -o direct.png") == run(f"{wanted} --map wall_height.png -o t.npz") == 0
    (tmp_path / "wall.png").unlink()
    assert run("t.npz -o again.png") == 0
    assert run("t.npz --index 3 --map wall_height.png -o last.png") == 0
    for index in range(4):
        assert np.array_equal(read(f"again-{index}.png"), read(f"direct-{index}.png"))
    assert np.array_equal(read("last.png"), read("direct-3.png"))
    assert np.array_equal(read("last_wall_height.png"), read("t-3_height.png"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("wall.png", "give -o OUT, or --edit"),
        ("wall.png -o wall.png", "wall.png"),
        ("wall.png -o out.xyz", "xyz"),
        ("wall.png --place 1,2,3 -o out.png", "X,Y,W,H:TO_X,TO_Y"),
        ("wall.png --index 1 -o out.png", "index must be"),
        ("wall.png --repeats 1 --window 999 -o out.npz", "repeats 1"),
        ("wall.png --edit --variants 2", "one facade"),
        ("missing.npz -o out.png", "missing.npz"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, capsys, line, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_numbered_picture_never_replaces_an_input(tmp_path):
    Image.fromarray(read("wall.png")[..., 1] > 230).save("out-1.png")
    before = (tmp_path / "out-1.png").read_bytes()
    assert run("wall.png --keep out-1.png --size 90 --size 120 -o out.png") == 2
    assert (tmp_path / "out-1.png").read_bytes() == before
    assert not (tmp_path / "out-0.png").exists()


def test_editing_without_a_display_says_what_to_use(monkeypatch, capsys):
    monkeypatch.setattr("gpusynth.viewer.window.HAS_EGL", True)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert run("wall.png --edit") == 1
    assert "use --size and --place" in capsys.readouterr().err


def test_the_demo_writes_pictures_and_their_table(tmp_path):
    demo(tmp_path, seed=0)
    assert np.array_equal(gs.facade("facade-table.npz")[1], read("facade-large.png"))
