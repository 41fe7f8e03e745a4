"""The facade editor: its gestures alone, and in a real window with real mouse and key events."""

import re

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth import samples
from gpusynth.cli.main import main
from gpusynth.methods.facade.request import Request, Resizer, load_source
from gpusynth.viewer.editor import WINDOW
from gpusynth.viewer.editor_state import Editor

SAMPLE = "sample:facade-brick"
SOURCE = samples.load("facade-brick")
ROWS, COLS = SOURCE.shape[:2]
DOOR = np.array([222, 385])
CORNER = (np.array(WINDOW) - (COLS, ROWS)) // 2


@pytest.fixture
def editor(device, tmp_path):
    resizer = Resizer(load_source(device, SAMPLE, None), None)
    return Editor(resizer, Request.checked((ROWS, COLS), shape=(ROWS, COLS)), tmp_path / "out.png")


def drag(editor, start, end, **options):
    editor.press(tuple(start), 4, **options)
    editor.release(tuple(end))


def test_a_placed_door_stays_put_when_the_left_edge_moves_and_undo_goes_back(editor):
    drag(editor, DOOR, DOOR + np.array([-80, 5]))
    (door,) = editor.request.regions
    assert (door.to_x, door.to_y) == (door.x - 80, door.y)
    drag(editor, (0, 100), (-90, 100))
    assert editor.size == (COLS + 90, ROWS)
    assert editor.request.regions[0].to_x + editor.corner[0] == door.to_x
    editor.undo()
    assert (editor.size, editor.corner, editor.request.regions) == ((COLS, ROWS), (0, 0), (door,))
    editor.let_go((door.to_x + 3, door.to_y + 3))
    assert not editor.request.regions


def test_a_change_that_cannot_be_met_is_named_and_not_made(editor):
    drag(editor, (300, 40), (380, 90), draw_box=True)
    assert editor.request.regions == ((300, 40, 80, 50, 300, 40),)
    drag(editor, (COLS, 200), (320, 200))
    assert editor.size == (COLS, ROWS)
    assert "place 300,40,80,50:300,40 reaches outside" in editor.message


def test_a_failed_save_keeps_the_work(editor, tmp_path):
    editor.reseed()
    editor.output = tmp_path
    editor.save()
    assert "is a folder" in editor.message
    assert editor.unsaved_work


def test_dragging_edges_and_a_door_in_a_window_then_saving(launch, tmp_path):
    app = launch("facade", SAMPLE, "--edit", "-o", "edited.npz")
    app.until_title(f"--size {COLS}x{ROWS}")
    app.key("h")
    edge = CORNER + np.array([COLS, ROWS])
    app.drag(edge, edge + np.array([230, 0]), release=False)
    app.until_title(f"--size {COLS + 230}x{ROWS}")  # live, before the button is up
    app.xdotool("mouseup", 1)
    app.drag(CORNER + np.array([100, 0]), CORNER + np.array([100, -96]))
    app.until_title(f"--size {COLS + 230}x{ROWS + 96}")
    corner = CORNER - (0, 96)

    grid = np.dstack(np.indices((ROWS, COLS))[::-1]).astype(np.uint16)
    origins = gs.facade(SAMPLE, shape=(ROWS + 96, COLS + 230)).apply(grid)
    door = np.argwhere((origins == DOOR).all(axis=2))[0][::-1]
    goal = np.array([560 if door[0] < 400 else 120, door[1]])
    app.drag(corner + door, corner + goal)
    app.until_title("--place")
    app.key("ctrl+s")
    title = app.until_title("(saved)")
    saved = gs.facade(tmp_path / "edited.npz").image
    assert np.array_equal(saved[goal[1] - 25 :, goal[0] - 15 :][:50, :30], SOURCE[360:410, 207:237])

    def shown():
        part = app.pixels()[corner[1] :, corner[0] :][: ROWS + 96, : COLS + 230]
        return (abs(part.astype(int) - saved) <= 1).all(axis=2).mean()

    app.move(5, 5)
    app.until(lambda: shown() > 0.995)  # all but the door's outline
    app.key("c")
    app.until(lambda: shown() < 0.995)
    app.key("Escape")
    assert app.finish()[0] == 0

    flags = re.search("--size.*", title)[0].split()
    assert main(["facade", SAMPLE, *flags, "-o", str(tmp_path / "again.png")]) == 0
    assert np.array_equal(Image.open(tmp_path / "again.png"), saved)


def test_quitting_unsaved_takes_two_presses_and_tells_how_to_get_the_work_back(launch, tmp_path):
    app = launch("facade", SAMPLE, "--edit")
    app.until_title("(new)")
    app.key("n", "Escape", "t")
    app.until_title("--seed 1 --tileable")
    app.key("Escape", "Escape")
    status, said = app.finish()
    assert status == 0
    assert f"not saved; these options make them again: --size {COLS}x{ROWS} --seed 1" in said
    assert not list(tmp_path.iterdir())
