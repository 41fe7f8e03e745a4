"""The studio in Chromium, under real pointer and key events."""

import base64
import io
import zipfile

import numpy as np
import pytest
from PIL import Image

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.files.images import read_picture, write_picture
from tools.browser import drag, press, settle

MOSS = gs.samples.load("moss")[:128, :128]
RED = np.zeros_like(MOSS) + np.uint8([200, 0, 0]) + MOSS // 8
Y, X = (np.indices((256, 256)) + 0.5) / 256
BAR = [(0.25, 0.5), (0.75, 0.5)]
ON_BAR, OFF_BAR = (abs(Y - 0.5) < 0.04) & (abs(X - 0.5) < 0.25), abs(Y - 0.5) > 0.25


def png(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def upload(page, files, into="#files"):
    given = [
        {"name": name, "mimeType": "image/png", "buffer": data} for name, data in files.items()
    ]
    page.set_input_files(into, given)
    settle(page)


def screen(page):
    address = page.evaluate("document.getElementById('view').toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))[..., :3]


def shown(page, side=256):
    """The fitted picture as the stage has drawn it, sampled at its texels."""
    pixels = screen(page)
    span = min(pixels.shape[:2]) - 24
    rows, cols = (
        ((n - span + 1) // 2 + (np.arange(side) + 0.5) * span / side).astype(int)
        for n in pixels.shape[:2]
    )
    return pixels[rows][:, cols].astype(int)


def reddish(pixels):
    return pixels[..., 0] > pixels[..., 1] + 100


def paint(page, points, **options):
    drag(page, points, **options)
    settle(page)
    return shown(page)


def download(page, words, folder):
    with page.expect_download() as coming:
        page.get_by_text(words, exact=True).click()
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def small(page):
    settle(page)
    for side in ("width", "height"):
        page.select_option(f"[name={side}]", "256")
    settle(page)


@pytest.fixture
def start(page, serve, tmp_path):
    def opened(source):
        if not isinstance(source, str):
            write_picture(path := tmp_path / "source.png", source)
            source = path
        page.goto((served := serve(source)).address)
        small(page)
        return served

    return opened


def test_a_picture_comes_by_drop_paste_picker_or_sample(page, serve):
    served, requests = serve(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(served.address)
    settle(page, "empty")
    assert page.get_by_text("Drop a photograph here").is_visible()
    press(page, "bricks")
    assert shown(page)[..., 0].mean() > shown(page)[..., 2].mean() + 30
    send = """([kind, bytes]) => {
      const data = new DataTransfer();
      data.items.add(new File([new Uint8Array(bytes)], "a.png"));
      dispatchEvent(kind === "drop" ? new DragEvent(kind, { dataTransfer: data })
                                    : new ClipboardEvent(kind, { clipboardData: data }));
    }"""
    for kind, pixels in ("drop", RED), ("paste", MOSS):
        page.evaluate(send, [kind, list(png(pixels))])
        settle(page)
        assert abs(shown(page).mean((0, 1)) - pixels.mean((0, 1))).max() < 8
    upload(page, {"<img src=x onerror=alert(1)>.png": png(RED)})
    assert page.inner_text("#tabs") == "<img src=x onerror=alert(1)>.png"
    assert shown(page)[..., 0].min() >= 200
    page.select_option("#samples", "terrain")
    page.locator("#suggestion", has_text="Try Terrain").click()
    settle(page)
    assert page.inner_text("#methods [aria-checked=true]") == "Terrain"
    assert all(url.startswith(served.address) for url in requests)


def test_crop_corners_light_and_painting_out(page, start):
    def red():
        settle(page)
        return reddish(shown(page)).mean()

    start(np.hstack([MOSS[:, :64], RED]))  # too little moss for one large piece
    assert red() > 0.1
    drag(page, [(1, 1), (0.3, 1)], "#photo-canvas")
    assert red() == 0
    press(page, "Reset")
    press(page, "Corners")
    drag(page, [(1, 0), (0.3, 0.1)], "#photo-canvas")
    settle(page)
    drag(page, [(1, 1), (0.28, 1)], "#photo-canvas")
    assert red() == 0
    press(page, "Reset")
    press(page, "Paint out")
    page.fill("#photo-options [name=size]", "0.4")
    assert red() > 0.1
    press(page, "Enlarge")
    drag(page, [(0.5, 0.01), (0.5, 0.99), (0.84, 0.99), (0.84, 0.01)], "#photo-canvas")
    press(page, "Shrink")
    assert red() == 0

    upload(page, {"lit.png": png(np.uint8(MOSS * np.linspace(0.3, 1.3, 128)[:, None]))})
    assert "Even out the light" in page.inner_text("#notes")
    blotches = shown(page).reshape(8, 32, 8, 32, 3).mean((1, 3, 4)).std()
    page.check("[name=even_light]")
    settle(page)
    assert shown(page).reshape(8, 32, 8, 32, 3).mean((1, 3, 4)).std() < blotches / 2


def test_the_redo_brush_goes_across_the_wrap_and_is_undone(page, start):
    start(MOSS)
    first = shown(page)
    second = paint(page, [(0.9, 0.5), (1.1, 0.5)])
    changed = (second != first).any(2)
    assert changed[120:136, :20].mean() > 0.7 and changed[120:136, -20:].mean() > 0.7
    assert not changed[:, 50:200].any() and not changed[OFF_BAR].any()
    press(page, "Undo")
    np.testing.assert_array_equal(shown(page), first)
    page.keyboard.press("Control+Shift+Z")
    settle(page)
    np.testing.assert_array_equal(shown(page), second)


def test_size_pen_pressure_and_the_keyboard(page, start):
    def area(draw):
        draw()
        settle(page)
        changed = (shown(page) != first).any(2).sum()
        press(page, "Undo")
        return changed

    def pen(force):
        box, wire = page.locator("#view").bounding_box(), page.context.new_cdp_session(page)
        at = {"x": box["x"] + 300, "y": box["y"] + 300, "pointerType": "pen", "button": "left"}
        for kind in ("mousePressed", "mouseReleased"):
            wire.send(
                "Input.dispatchMouseEvent", {"type": kind, "force": force, "clickCount": 1, **at}
            )

    def keys():
        page.focus("#stage")
        for key in ("ArrowLeft", "Enter"):
            page.keyboard.press(key)

    start(MOSS)
    first = shown(page)
    page.fill("#brush-options [name=size]", "0.4")
    full = np.pi * (0.2 * 256) ** 2
    assert area(lambda: pen(1)) == pytest.approx(full, rel=0.15)
    assert area(lambda: pen(0.5)) == pytest.approx(full / 4, rel=0.15)
    page.keyboard.press("[")
    assert area(keys) == pytest.approx(0.64 * full, rel=0.15)


@pytest.mark.parametrize(
    ("sample", "method"),
    [("peeling-paint", "Layers"), ("terrain", "Terrain"), ("swirls", "Pattern")],
)
def test_a_painted_bar_shows_and_can_be_erased(page, start, sample, method):
    def apart(pixels):
        return abs(pixels[ON_BAR].mean(0) - pixels[OFF_BAR].mean(0)).max()

    start(f"sample:{sample}")
    press(page, method)
    page.fill("#brush-options [name=size]", "0.3")
    before = shown(page)
    assert apart(paint(page, BAR)) > 20
    page.check("[name=erase]")
    page.fill("#brush-options [name=size]", "0.6")
    np.testing.assert_array_equal(paint(page, BAR), before)


def test_wear_changes_only_what_it_covers_until_the_picture_is_made_anew(page, start):
    def worn(pixels):
        return (pixels[..., 0] > pixels[..., 2])[ON_BAR].mean()  # rust, and not blue paint

    start("sample:rust")
    press(page, "Steer")
    page.fill("#brush-options [name=size]", "0.3")
    page.fill("[name=soft]", "0.2")
    first = paint(page, [(0.5, 0.15)])
    second = paint(page, BAR)
    assert worn(second) > 0.7 and worn(first) < 0.5
    np.testing.assert_array_equal(second[OFF_BAR], first[OFF_BAR])
    page.keyboard.press("x")
    assert worn(paint(page, BAR)) < 0.5
    press(page, "Undo")
    np.testing.assert_array_equal(shown(page), second)
    press(page, "Another one")
    assert worn(shown(page)) > 0.7 and (shown(page) != second).any(2)[OFF_BAR].mean() > 0.5


@pytest.mark.parametrize("method", ["Steer", "Flow"])
def test_combing_turns_the_grain(page, start, method):
    def across_over_down(pixels):
        return abs(np.diff(pixels, axis=1)).mean() / abs(np.diff(pixels, axis=0)).mean()

    start("sample:wood")
    press(page, method)
    page.locator("#brushes").get_by_text("Comb").click()
    assert across_over_down(paint(page, BAR)) < 0.7
    press(page, "Undo")
    assert across_over_down(paint(page, [(y, x) for x, y in BAR])) > 1.4


def test_labels_place_a_second_picture_with_soft_or_hard_edges(page, start):
    start(MOSS)
    upload(page, {"red.png": png(RED)}, "#more")
    page.fill("#brush-options [name=size]", "0.3")
    soft = reddish(paint(page, BAR))
    assert soft[ON_BAR].mean() > 0.95 and soft[OFF_BAR].mean() < 0.02
    press(page, "Undo")
    page.fill("[name=soft]", "0")
    assert reddish(paint(page, BAR)).mean() > 1.15 * soft.mean()


def test_a_hole_is_filled_and_a_tile_loses_its_seam(page, start):
    photograph = np.uint8(gs.samples.load("moss") * (0.5 + X[..., None] / 2))
    photograph[124:132, 80:176] = 255
    start(photograph)
    press(page, "Inpaint")
    filled = paint(page, BAR)
    assert filled[ON_BAR].min(1).max() < 230
    np.testing.assert_array_equal(filled[OFF_BAR], photograph[OFF_BAR])
    press(page, "Tile")
    step = [abs(p[:, 0].mean() - p[:, -1].mean()) for p in (shown(page), photograph)]
    assert step[0] < step[1] / 4


def test_the_views(page, start):
    start("sample:rust")
    single = shown(page)
    press(page, "3 \N{MULTIPLICATION SIGN} 3")
    press(page, "1:1")
    pixels = screen(page)
    top, left = ((n - 256 + 1) // 2 for n in pixels.shape[:2])
    np.testing.assert_array_equal(pixels[top : top + 256, left : left + 256], single)
    np.testing.assert_array_equal(
        pixels[top : top + 99, :99], pixels[top + 256 : top + 355, 256:355]
    )
    drag(page, [(0.5, 0.5), (0.6, 0.5)], button="middle")
    assert any((screen(page)[top, left + n :][:99] == single[0, :99]).all() for n in range(60, 80))
    page.evaluate("addEventListener('wheel', () => document.body.classList.add('turned'))")
    page.mouse.wheel(0, -1100)
    page.wait_for_selector("body.turned")
    assert (np.diff(screen(page), axis=1) == 0).all(2).mean() > 0.7

    press(page, "Lit")
    lit = screen(page).astype(int)
    drag(page, [(0.5, 0.5), (0.7, 0.5)])
    turned = screen(page).astype(int)
    drag(page, [(0.5, 0.5), (0.5, 0.3)], button="right")
    assert (
        lit.std() > 15 and abs(turned - lit).mean() > 3 and screen(page).mean() < turned.mean() - 3
    )

    press(page, "Seeds")
    pictures = page.eval_on_selector_all("#seeds canvas", "all => all.map(c => c.toDataURL())")
    assert len(set(pictures)) == 4
    press(page, "Seed 2")
    chosen = Image.open(io.BytesIO(base64.b64decode(pictures[2].split(",")[1])))
    np.testing.assert_array_equal(shown(page), np.asarray(chosen)[..., :3])

    press(page, "Weather")
    means = []
    for age in ("0", "12", "23"):
        page.fill("[name=frame]", age)
        settle(page)
        means.append(shown(page)[..., 2].mean())
    assert (means[1] - means[0]) * (means[2] - means[1]) > 0 and abs(means[2] - means[0]) > 20


def test_a_material_exports_at_full_depth_and_its_project_renders_the_same(page, start, tmp_path):
    start(MOSS)
    heights = MOSS[..., 1] * np.uint16(200) + MOSS[..., 0]
    upload(page, {"moss_Height.png": png(heights), "moss_Color.png": png(MOSS)})
    small(page)
    painted = paint(page, BAR)
    page.select_option("[name=map]", "Height")
    settle(page)
    assert abs(shown(page) - painted[..., 1:2] * 200 / 257).mean() < 4
    page.select_option("[name=map]", "Colour")
    with zipfile.ZipFile(download(page, "Export", tmp_path)) as archive:
        archive.extractall(tmp_path / "page")
    project = download(page, "Save project", tmp_path)
    assert main(["studio", str(project), "-o", f"{tmp_path}/command/"]) == 0
    colour, height = files = sorted((tmp_path / "page").iterdir())
    assert [f.name for f in files] == ["moss_Color.png", "moss_Height.png"]
    assert all(f.read_bytes() == (tmp_path / "command" / f.name).read_bytes() for f in files)
    np.testing.assert_array_equal(read_picture(colour, "").pixels, painted)
    assert len(np.unique(read_picture(height, "").pixels)) > 1000

    upload(page, {"red.png": png(RED)})
    upload(page, {project.name: project.read_bytes()})
    np.testing.assert_array_equal(shown(page), painted)


def test_stale_work_is_dropped_and_an_export_is_cancelled(page, start):
    start("sample:rust")
    first, downloads = shown(page), []
    page.on("download", downloads.append)
    page.select_option("[name=quality]", "best")
    for side in ("width", "height"):
        page.select_option(f"[name={side}]", "4096")
    page.locator("#status", has_text="%").wait_for()
    with page.expect_request("**/export?*"):
        page.click("#export")
    assert page.is_visible("#exporting progress")
    page.click("#cancel")
    for _ in range(3):
        page.click("#undo")
    page.wait_for_selector("#exporting", state="hidden")
    settle(page)
    np.testing.assert_array_equal(shown(page), first)
    assert not downloads


def test_work_outlives_a_bad_upload_a_reload_and_a_killed_server(page, start, serve):
    served = start("sample:moss")
    painted = paint(page, BAR)
    with page.expect_console_message():
        page.set_input_files("#files", {"name": "a.png", "mimeType": "image/png", "buffer": b"no"})
    page.wait_for_selector("#error")
    assert "a.png" in page.inner_text("#error") and "/" not in page.inner_text("#error span")[:9]
    assert len(page.errors) == 1 and "422" in page.errors.pop()
    np.testing.assert_array_equal(shown(page), painted)
    page.reload()
    settle(page)
    np.testing.assert_array_equal(shown(page), painted)
    page.goto("about:blank")
    served.process.kill()
    served.process.wait()
    page.goto(serve("sample:moss").address)
    settle(page)
    np.testing.assert_array_equal(shown(page), painted)
