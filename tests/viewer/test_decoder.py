"""The GLSL decoder against the CPU's decode and against ordinary mipmapping."""

import subprocess

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from gpusynth import samples
from gpusynth.device import get_device
from gpusynth.device.sources import resource_folder
from gpusynth.files.cut_table import Assembly, CutTable, Layout
from gpusynth.methods.facade.decoding import decode
from gpusynth.methods.facade.synthesizer import Synthesizer, Wall
from gpusynth.viewer import decoder
from gpusynth.viewer.context import GL
from gpusynth.viewer.decoder import FacadeQuad, TableBuffers, upload_source
from gpusynth.viewer.objects import Canvas, Quad, Texture, rectangle, shader_text
from tests.tools import need

WHOLE = rectangle(0, 0, 1, 1, (1, 1))
GRAZING = np.array([[3.0, 0, 0, -1], [0, -2, 0, 1], [0, 0, 1, 0], [1, 0, 0, 1]])
VIEWS = {
    "a quarter": ((128, 128), WHOLE),
    "a sixteenth": ((32, 32), WHOLE),
    "a seventh": ((73, 73), WHOLE),
    "grazing": ((64, 256), GRAZING),
    "grazing from above": ((256, 64), GRAZING[[1, 0, 2, 3]][:, [1, 0, 2, 3]]),
}


def wandering(random, size, source_size, length, strip, swing):
    """An assembly with cuts that wander at random, a ``strip`` of (least, most) pixels apart."""
    positions = [0]
    while (following := positions[-1] + int(random.integers(*strip))) + swing < size:
        positions.append(following)
    walks = random.integers(-1, 2, (len(positions), length)).cumsum(1)
    cuts = [np.abs((walk + swing) % (2 * swing) - swing).astype(np.uint8) for walk in walks]
    ends = [*(position + swing for position in positions[1:]), size]
    shifts = [
        int(random.integers(source_size - (end - start) + 1)) - start
        for start, end in zip(positions, ends, strict=True)
    ]
    return Assembly(size, tuple(positions), tuple(shifts), (b"", *map(bytes, cuts[1:])))


def shuffled(source, shapes, strip, swing, seed=0):
    random = np.random.default_rng(seed)
    height, width = source.shape[:2]
    layouts = [
        Layout(
            wandering(random, rows, height, width, strip, swing),
            wandering(random, cols, width, rows, strip, swing),
        )
        for rows, cols in shapes
    ]
    return CutTable.pack([source], [(0, layout) for layout in layouts])


def drawn(size, draw):
    canvas = Canvas(size)
    canvas.bind()
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
    draw()
    return canvas.read().astype(int)


def shaded(table, size, placement=WHOLE, defines=(), **options):
    parts = TableBuffers(table), upload_source(table.sources[0])
    return drawn(size, lambda: FacadeQuad(defines).draw(*parts, placement, **options))


def mipmapped(pixels, size, placement):
    # llvmpipe's anisotropic filter blurs even what needs none, so only oblique views ask for it.
    texture = Texture(pixels, anisotropic=size[0] != size[1])
    texture.bind(0)
    return drawn(size, lambda: Quad("picture").draw(placement, picture=0))


def on_cpu(table, index=0):
    return decode(table, index, get_device("cpu"))


def within(picture):
    return ~binary_dilation(picture[..., 3] == 0, iterations=2, border_value=1)


def errors(table, view, defines=()):
    """Root mean square errors against mipmapping, by the cuts and elsewhere."""
    size, placement = VIEWS[view]
    expected = mipmapped(on_cpu(table), size, placement)
    found = shaded(table, size, placement, defines)
    cuts = (shaded(table, size, placement, defines, show_cuts=True) != found).any(2)
    inside = within(expected)
    error = (found - expected)[..., :3]
    near, far = (np.sqrt((error[inside & part] ** 2).mean()) for part in (cuts, ~cuts))
    return near, far


@pytest.fixture(scope="module")
def facade():
    source = samples.load("facade-limestone")[::2, ::2].copy()
    layouts = Synthesizer(source, get_device("cpu")).walls([Wall(512, 512), Wall(150, 131)])
    return CutTable.pack([source], [(0, layout) for layout in layouts])


@pytest.fixture(params=["own taps", "the sampler's filter"])
def either_filter(request, monkeypatch, gl):
    """Both ways of CUT_TAPS. Anisotropy stays off, as llvmpipe's ignores textureGrad."""
    taps = 16 if request.param == "own taps" else 0
    monkeypatch.setattr(decoder, "filter_defines", lambda: [f"CUT_TAPS {taps}"])


@pytest.mark.parametrize("strip", [(4, 9), (12, 40)])
def test_one_texel_a_pixel_equals_the_cpu_decode(either_filter, strip):
    source = np.random.default_rng(1).integers(0, 256, (53, 67, 4), np.uint8)
    shapes = [(97, 301), (1, 1), (2, 40), (130, 7)]
    table = shuffled(source, shapes, strip, swing=3)
    for index, (rows, cols) in enumerate(shapes):
        assert np.array_equal(shaded(table, (cols, rows), index=index), on_cpu(table, index))


def test_synthesised_facades_equal_the_cpu_decode(gl, facade):
    for index, size in enumerate([(512, 512), (131, 150)]):
        assert np.array_equal(shaded(facade, size, index=index)[..., :3], on_cpu(facade, index))


def test_a_deep_grey_source_shows_as_grey(gl):
    source = np.random.default_rng(2).integers(0, 256, (50, 50)).astype(np.uint16) * 257
    table = shuffled(source, [(60, 70)], (12, 40), swing=3)
    assert (shaded(table, (70, 60))[..., :3] == on_cpu(table)[..., None] // 257).all()


@pytest.mark.parametrize("view", VIEWS)
def test_a_minified_facade_is_close_to_mipmapping_and_no_worse_along_cuts(gl, facade, view):
    # A strip that has moved brings its mipmap grid along. The yardstick is how far ordinary
    # mipmapping of the decoded picture moves when only that grid does.
    size, placement = VIEWS[view]
    picture = on_cpu(facade)
    expected = mipmapped(picture, size, placement)

    def moved_by(margin):
        padded = np.pad(picture, ((margin, margin), (margin, margin), (0, 0)), "edge")
        wider = np.diag([*[1 + 2 * margin / 512] * 2, 1, 1])
        wider[:2, 3] = -margin / 512
        error = mipmapped(padded, size, placement @ wider) - expected
        return np.sqrt((error[within(expected)][:, :3] ** 2).mean())

    near, far = errors(facade, view)
    # Obliquely, two anisotropic filters are compared as well: those may differ by 4%.
    assert far < (1.5 * max(map(moved_by, (3, 11))) if size[0] == size[1] else 10)
    assert near < 1.25 * far


@pytest.mark.parametrize("view", VIEWS)
def test_the_blend_hides_the_cuts_and_switching_it_off_shows_them(gl, view):
    # An unevenly lit plain wall: every cut is a step in tone, and no detail hides it.
    y, x = np.mgrid[:256, :256]
    wall = np.dstack([x, y, (x + y) // 2]).astype(np.uint8)
    table = shuffled(wall, [(512, 512)], (70, 110), swing=12)
    limit = 7
    near, far = errors(table, view)
    assert near < limit and far < 1.5
    assert errors(table, view, ["CUT_BLEND 0"])[0] > 1.5 * limit


def test_a_close_up_is_interpolated_across_cuts(gl):
    y, x = np.mgrid[:64, :64]
    table = shuffled(np.dstack([4 * x, 4 * y, x]).astype(np.uint8), [(40, 40)], (12, 20), swing=3)

    def steepest(picture):
        return max(np.abs(np.diff(picture, axis=axis)).max() for axis in (0, 1))

    ordinary = steepest(mipmapped(on_cpu(table), (320, 320), WHOLE))
    assert steepest(shaded(table, (320, 320))) <= 2 * ordinary
    assert steepest(shaded(table, (320, 320), defines=["CUT_BLEND 0"])) > 6 * ordinary


def validate(folder, stage, text):
    (path := folder / f"shader.{stage}").write_text(text)
    done = subprocess.run([need("glslangValidator"), path], capture_output=True, text=True)
    return done.returncode, done.stdout


@pytest.mark.parametrize("defines", [[], ["CUT_TAPS 16", "CUT_BLEND 0"], ["PLAIN"]])
def test_every_shader_is_valid_glsl_410(tmp_path, defines):
    names = [path.stem for path in resource_folder("shaders").glob("*.*.glsl")]
    assert len(names) >= 9
    for name in names:
        status, said = validate(tmp_path, name[-4:], shader_text(name, defines))
        assert status == 0, f"{name}: {said}"


def test_the_manuals_shader_compiles_with_the_decoder_pasted_in(tmp_path):
    folder = resource_folder("shaders")
    example = (folder.parent / "docs/shader.md").read_text().split("```glsl\n")[1].split("```")[0]
    pasted = example.replace(
        "// paste cut_table.glsl here", (folder / "cut_table.glsl").read_text()
    )
    for version in ("410 core", "140"):
        status, said = validate(tmp_path, "frag", pasted.replace("410 core", version))
        assert status == 0, said
    assert validate(tmp_path, "frag", example)[0] != 0
