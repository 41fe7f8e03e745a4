import os
import pty
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli import commands
from gpusynth.cli.main import main

COMMAND = [sys.executable, "-m", "gpusynth"]


@pytest.fixture
def folder(tmp_path, monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    monkeypatch.chdir(tmp_path)
    picture = samples.load("pebbles")[:64, :80]
    Image.fromarray(picture).save("stones_Color.png")
    Image.fromarray(picture[..., 0]).save("stones_Rough.png")
    Image.new("L", (80, 64), 0).save("black.png")
    Image.new("L", (80, 64), 255).save("white.png")
    Image.new("L", (8, 8), 255).save("small.png")
    (tmp_path / "broken.png").write_bytes((tmp_path / "stones_Color.png").read_bytes()[:200])
    np.save("nan.npy", np.full((20, 20), np.nan))
    return tmp_path


def test_a_command_is_its_function_and_writes_maps_beside_the_output(folder):
    line = "texture stones_Color.png --map stones_Rough.png --size 70x50 --seed 3 --tileable"
    assert main([*line.split(), "-o", "big.png"]) == 0
    expected = gs.texture("stones_Color.png", shape=(50, 70), seed=3, tileable=True)
    np.testing.assert_array_equal(Image.open("big.png"), expected)
    np.testing.assert_array_equal(Image.open("big_Rough.png"), expected.apply("stones_Rough.png"))


def test_several_exemplars_take_their_guides_in_order(folder):
    line = (
        "texture black.png stones_Color.png --guide black.png white.png --guide white.png white.png"
    )
    assert main([*line.split(), "--guide-weight", "50", "-o", "out.png"]) == 0
    assert np.asarray(Image.open("out.png")).mean() > 50


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("texture absent.png -o out.png", "absent.png"),
        ("texture broken.png -o out.png", "broken.png"),
        ("texture nan.npy -o out.png", "NaN"),
        ("texture sample:nothing -o out.png", "pebbles"),
        ("texture stones_Color.png --guide small.png white.png -o out.png", "small.png is 8x8"),
        ("texture stones_Color.png --source-mask black.png -o out.png", "empty"),
        ("texture stones_Color.png --size 0 -o out.png", "at least 1"),
        ("texture stones_Color.png --size big -o out.png", "WIDTHxHEIGHT"),
        ("texture stones_Color.png --device tpu -o out.png", "tpu"),
        ("texture stones_Color.png -o stones_Color.png", "would replace the input"),
        (
            "texture stones_Color.png --map stones_Rough.png -o stones.png",
            "would replace the input",
        ),
        ("texture stones_Color.png -o nowhere/out.png", "nowhere"),
        ("texture stones_Color.png -o out.xyz", "xyz"),
        ("texture black.png white.png --map small.png -o out.png", "2 times"),
        ("inpaint stones_Color.png --hole white.png -o out.png", "whole image"),
        ("tile stones_Color.png --border 99 -o out.png", "border"),
        ("paint", "invalid choice"),
    ],
)
def test_bad_input_exits_with_2_in_two_lines_and_writes_nothing(folder, capsys, line, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(line.split()) == 2
    message = capsys.readouterr().err
    assert words in message and len(message.splitlines()) <= 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_material_folder_is_protected(folder, capsys):
    (folder / "mat").mkdir()
    for name in ("stones_Color.png", "stones_Rough.png"):
        (folder / name).rename(folder / "mat" / name)
    assert main(["layers", "mat", "--control-map", "mat/stones_Color.png", "-o", "out.png"]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert main(["texture", "mat", "-o", "mat/new.png"]) == 0
    assert "lies in an input folder" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "taken", "early"),
    [
        ("texture mat -o out.png", "out_Rough.png", True),
        ("mesh sample:knot mat -o out.glb", "out_Rough.png", True),
        ("weather mat --frames 1 --size 16 -o .", "frame-0000_Rough.png", False),
    ],
)
def test_a_materials_map_never_replaces_a_mask(folder, capsys, monkeypatch, command, taken, early):
    (folder / "mat").mkdir()
    for name in ("stones_Color.png", "stones_Rough.png"):
        (folder / name).rename(folder / "mat" / name)
    mask = (folder / "white.png").rename(taken).read_bytes()
    if early:
        monkeypatch.setattr(gs, command.split()[0], None)
    assert main([*command.split(), "--source-mask", taken]) == 2
    assert f"would replace the input {taken}" in capsys.readouterr().err
    assert (folder / taken).read_bytes() == mask


def test_a_material_may_have_a_swatch_but_no_map_of_other_proportions(folder, capsys, monkeypatch):
    (folder / "mat").mkdir()
    Image.open("stones_Color.png").crop((0, 0, 80, 40)).save("mat/a_color.png")
    Image.new("L", (4, 4), 77).save("mat/a_metal.png")
    monkeypatch.setenv("HOME", str(folder))  # no shell expands a job file's paths
    assert main(["texture", "~/mat", "-o", "out.png"]) == 0
    assert np.unique(Image.open("out_metal.png")).tolist() == [77]
    (folder / "stones_Rough.png").rename("mat/a_rough.png")
    assert main(["texture", "mat", "-o", "out.png"]) == 2
    assert "a_rough.png is 80x64 but" in capsys.readouterr().err


def test_a_missing_gpu_is_an_error_and_no_fallback(folder, capsys):
    assert main(["texture", "stones_Color.png", "--device", "cuda:63", "-o", "out.png"]) == 1
    assert any(word in capsys.readouterr().err for word in ("CuPy", "driver", "device"))
    assert not (folder / "out.png").exists()


@pytest.mark.parametrize("name", commands.SUMMARIES)
def test_every_command_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"gpusynth {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "absent"),
    [("--help", "numpy"), ("texture stones_Color.png -o out.png", "scipy skimage rich OpenGL")],
)
def test_heavy_libraries_load_only_when_needed(folder, line, absent):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {row.rpartition("|")[2].strip() for row in run.stderr.splitlines()}
    assert "argparse" in loaded and not loaded & set(absent.split())


def test_a_terminal_shows_progress_and_ctrl_c_exits_with_130(folder):
    gs.texture("stones_Color.png")  # so that nothing is left to compile
    leader, follower = pty.openpty()
    line = "texture stones_Color.png --size 4096 --quality best --threads 1 -o out.png"
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        stderr=follower,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(follower)
        shown = b""
        while b"%" not in shown:
            shown += os.read(leader, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(leader)
    assert not (folder / "out.png").exists()


def test_doctor_shows_the_cpu_and_finds_the_same_bytes(capsys):
    assert main(["doctor", "--report"]) == 0
    shown = capsys.readouterr().out
    assert "instruction set" in shown and "compiler" in shown and "same bytes" in shown
    assert f"numpy {np.__version__}" in shown and re.search(r"flow 512 +\d+\.\d\n", shown)
    assert re.search(r"cpu launched (\d+) of \1 kernels", shown)


def test_doctor_fails_when_bytes_differ(capsys, monkeypatch):
    from gpusynth.cli import checks

    monkeypatch.setattr(checks, "CHECKS", {"identity": lambda device: [id(device)]})
    assert main(["doctor", "--verify"]) == 1
    assert "identity on cpu" in capsys.readouterr().err


def test_demo_leaves_a_picture_of_every_method(folder):
    assert main(["demo", "-o", "shown"]) == 0
    page = (folder / "shown" / "index.html").read_text()
    for name in set(commands.SUMMARIES) - {"batch", "demo", "doctor", "studio"}:
        assert f'src="{name}' in page
