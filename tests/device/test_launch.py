"""The launcher's checks and the prelude's primitives, on kernels written for the purpose."""

import shutil
from collections import namedtuple

import numpy as np
import pytest

from gpusynth.device import Array, get_device, profiled, sources
from gpusynth.device.cpu import CpuDevice, instruction_sets
from gpusynth.device.signature import Signature
from gpusynth.errors import DeviceError, InputError

TRIAL = """// variants: VALUE=u8,float
#include "prelude/prelude.h"

extern "C" __global__ void add_bias(
    const VALUE* bias,  // [*], optional
    Extent extent, u8 step,
    VALUE* image)       // [extent.rows, extent.cols], written
{
    THREAD_PER_PIXEL(y, x, extent);
    image[at(y, x, extent)] += step + (bias ? bias[0] : 0);
}

extern "C" __global__ void echo(
    int count, u8 tiny, double wide, i16 small, u64 huge, Point point, float scale,
    double* out)  // [7], written
{
    THREAD_PER_ITEM(i, count);
    out[0] = tiny, out[1] = wide, out[2] = small, out[3] = (double)(huge >> 40);
    out[4] = point.y, out[5] = point.x, out[6] = scale * 0.25f;
}

extern "C" __global__ void mark_last_column(
    int rows, Extent extent,
    u8* image)  // [extent.rows, extent.cols], written
{
    THREAD_PER_ITEM(y, rows);
    image[at(y, extent.cols - 1, extent)] = 1 + y;
}

struct Box { int top, left, side; };

extern "C" __global__ void unbox(
    int count, Box box,
    int* out)  // [3], written
{
    THREAD_PER_ITEM(i, count);
    out[0] = box.top, out[1] = box.left, out[2] = box.side;
}

extern "C" __global__ void turn(
    int count,
    float* out)  // [count, 2], written
{
    THREAD_PER_ITEM(i, count);
    out[2 * i] = cosine(i), out[2 * i + 1] = sine(i);
}
"""
_HEAD = '#include "prelude/prelude.h"\nextern "C" __global__ void run(int count, '
COMPLEX = """#include "prelude/prelude.h"
extern "C" __global__ void multiply(
    const float* __restrict__ a,  // [500, 2]
    const float* __restrict__ b,  // [500, 2]
    int blocks,
    float* __restrict__ out)  // [500, 2], written
{
    BLOCK_PER_ITEM(block, blocks);
    FOR_LANES(n, 500) {
        out[2 * n] = a[2 * n] * b[2 * n] - a[2 * n + 1] * b[2 * n + 1];
        out[2 * n + 1] = a[2 * n] * b[2 * n + 1] + a[2 * n + 1] * b[2 * n];
    }
}
"""
MALFORMED = {
    "no_shape": ("int* out) { THREAD_PER_ITEM(i, count); }", "needs a shape comment"),
    "no_start": ("int more) { }", "must start with"),
    "odd_type": ("long more) { THREAD_PER_ITEM(i, count); }", "unknown type long"),
}


@pytest.fixture(autouse=True)
def trial_kernels(tmp_path, monkeypatch):
    folder = shutil.copytree(sources.resource_folder("kernels"), tmp_path / "kernels")
    (folder / "trial.cu").write_text(TRIAL)
    (folder / "broken.cu").write_text(_HEAD + "int more) { THREAD_PER_ITEM(i, count); lost(); }")
    (folder / "complex.cu").write_text(COMPLEX)
    (folder / "fussy.cu").write_text(
        "#if defined ISA_AVX2 || defined ISA_NEON\n#error too new\n#endif\n" + TRIAL
    )
    for name, (text, _) in MALFORMED.items():
        (folder / f"{name}.cu").write_text(_HEAD + text)
    monkeypatch.setattr(sources, "resource_folder", lambda _: folder)


@pytest.mark.parametrize("shape", [(1, 1), (5, 33), (262_147, 1), (3, 600_000)])
def test_each_pixel_is_visited_once(any_device, shape):
    image = any_device.zeros(shape, np.uint8)
    any_device.launch("trial.add_bias", bias=None, extent=shape, step=3, image=image, VALUE="u8")
    assert (any_device.download(image) == 3).all()


def test_variants_and_optional_pointers(any_device):
    image, bias = any_device.zeros((2, 3), np.float32), np.array([0.5, 9], np.float32)
    any_device.launch(
        "trial.add_bias",
        bias=any_device.upload(bias),
        extent=(2, 3),
        step=1,
        image=image,
        VALUE="float",
    )
    assert (any_device.download(image) == 1.5).all()


@pytest.mark.parametrize(("scale", "quarter"), [(3.0, 0.75), (2e-38, 0.0)])
def test_scalars_arrive_whole_and_subnormals_are_flushed(any_device, scale, quarter):
    out = any_device.empty((7,), np.float64)
    any_device.launch(
        "trial.echo",
        count=1,
        tiny=255,
        wide=0.1,
        small=-3,
        huge=2**63,
        point=(np.int64(-4), 5),
        scale=scale,
        out=out,
        VALUE="u8",
    )
    assert any_device.download(out).tolist() == [255, 0.1, -3, 2**23, -4, 5, quarter]
    assert np.float32(2e-38) * np.float32(0.25) > 0  # the caller's own arithmetic is as it was


def test_an_empty_launch_does_nothing(any_device):
    with profiled() as profile:
        any_device.launch(
            "trial.add_bias",
            bias=None,
            extent=(0, 4),
            step=1,
            image=any_device.empty((0, 4), "u1"),
            VALUE="u8",
        )
    assert not profile.launches


def test_sine_and_cosine_are_close_and_exact_at_quarter_turns(any_device):
    out = any_device.empty((65536, 2), np.float32)
    any_device.launch("trial.turn", count=65536, out=out, VALUE="u8")
    found, angles = any_device.download(out), np.arange(65536) * (2 * np.pi / 65536)
    assert np.abs(found - np.stack([np.cos(angles), np.sin(angles)], 1)).max() < 4e-6
    assert found[::16384].tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]


def test_offsets_pass_four_gigabytes():
    cpu, shape = get_device("cpu"), (5, 2**30 + 1)
    try:
        image = cpu.zeros(shape, np.uint8)  # untouched pages take no memory
    except MemoryError:
        pytest.skip("this machine will not reserve 5 GB of addresses")
    cpu.launch("trial.mark_last_column", rows=5, extent=shape, image=image, VALUE="u8")
    assert cpu.download(image)[:, -1].tolist() == [1, 2, 3, 4, 5]


def test_a_wrong_argument_is_named_before_anything_runs(any_device):
    image = any_device.zeros((2, 3), np.uint8)
    for arguments, complaint in [
        ((None, (2, 3), 1), r"lacks \['image'\]"),
        ((None, (3, 2), 1, image), r"'image': expected shape \(3, 2\), got \(2, 3\)"),
        ((image, (2, 3), 1, image), "'bias': expected shape"),
        ((None, (2, 3), 1, image.view(np.int8)), "'image': expected uint8, got int8"),
        ((None, (2, 3), 1, np.zeros((2, 3), np.uint8)), "'image': expected a device array"),
        ((None, (2, 3), 1, None), "'image': expected a device array"),
        ((None, (2, 3), 256, image), "'step': 256 does not fit uint8"),
        ((None, (2, 3), 1.0, image), "'step'"),
        ((None, (2, 3, 1), 1, image), "'extent': expected the fields"),
        ((None, (2, 2**31), 1, image), "'extent': 2147483648 does not fit"),
    ]:
        with pytest.raises(TypeError, match=f"trial.add_bias.*{complaint}"):
            named = dict(zip(("bias", "extent", "step", "image"), arguments, strict=False))
            any_device.launch("trial.add_bias", **named, VALUE="u8")
    assert not any_device.download(image).any()


def test_a_struct_is_laid_out_as_the_kernel_declares_it(any_device):
    out = any_device.zeros((3,), np.int32)

    def unboxed(box):
        any_device.launch("trial.unbox", count=1, box=box, out=out, VALUE="u8")
        return any_device.download(out).tolist()

    assert unboxed(namedtuple("Swapped", "left top side")(left=2, top=1, side=3)) == [1, 2, 3]
    assert unboxed({"side": 6, "top": 4, "left": 5}) == [4, 5, 6]
    for wrong in [(1, 2, 3), {"top": 1, "left": 2}, namedtuple("Box", "top left size")(1, 2, 3)]:
        with pytest.raises(TypeError, match=r"'box': expected the fields .* by name"):
            unboxed(wrong)


def test_a_launch_that_has_run_is_still_checked_and_is_not_walked_again(any_device, monkeypatch):
    def launch(**changes):
        right = {"bias": image[0], "extent": (2, 3), "step": np.int64(1), "image": other}
        any_device.launch("trial.add_bias", **right | changes, VALUE="u8")

    image, other = (any_device.zeros((2, 3), np.uint8) for _ in range(2))
    launch()
    for changes in ({"extent": (2, 4)}, {"step": -1}, {"bias": image}, {"spare": 1}):
        with pytest.raises(TypeError, match=r"trial\.add_bias"):
            launch(**changes)
    monkeypatch.setattr(Signature, "check", None)
    launch(step=4)
    launch(bias=None)
    assert (any_device.download(other) == 6).all()


def test_only_declared_variants_run():
    with pytest.raises(TypeError, match="does not declare the variant"):
        get_device("cpu").launch("trial.add_bias", VALUE="u16")


@pytest.mark.parametrize("file", MALFORMED)
def test_a_kernel_that_cannot_be_checked_is_refused(file):
    with pytest.raises(TypeError, match=MALFORMED[file][1]):
        get_device("cpu").launch(f"{file}.run", count=1, more=1)


def test_a_compile_error_is_one_line_that_names_the_cause(any_device):
    with pytest.raises(DeviceError, match=r"could not build 'broken'.*lost") as caught:
        any_device.launch("broken.run", count=1, more=1)
    assert "\n" not in str(caught.value)


def test_arrays_are_opaque_and_contiguous(any_device):
    host = np.arange(12, dtype=np.uint8).reshape(3, 4)
    array = any_device.upload(host.T)
    assert np.array_equal(any_device.download(any_device.copy(array)[1:]), host.T[1:])
    assert array[np.int64(2)].pointer == array.pointer + 6
    for misuse in (np.asarray, lambda a: a[0][0], lambda a: a[::2], lambda a: a[[0, 1]]):
        with pytest.raises(TypeError):
            misuse(array)
    with pytest.raises(TypeError, match="contiguous"):
        Array(host.T, "cpu")


@pytest.mark.parametrize("name", ["gpu", "", "cuda:", "cuda:-1", "CPU", None, 0])
def test_an_unknown_device_is_bad_input(name):
    with pytest.raises(InputError, match="unknown device"):
        get_device(name)


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", 10**6])
def test_a_senseless_thread_count_is_bad_input(threads):
    with pytest.raises(InputError, match="threads"):
        get_device("cpu", threads)


def test_the_instruction_set_can_be_chosen(monkeypatch):
    monkeypatch.setenv("GPUSYNTH_ISA", "portable")
    assert "instruction set portable" in get_device("cpu").describe()
    with pytest.raises(DeviceError, match="no instruction set 'mmx'; it has portable"):
        CpuDevice(1, "mmx")


@pytest.mark.skipif(len(instruction_sets()) == 1, reason="the processor has one instruction set")
def test_a_kernel_that_does_not_build_takes_a_lesser_instruction_set_unless_one_is_named():
    def launch(device):
        out = device.zeros((3,), np.int32)
        box = namedtuple("Box", "top left side")(1, 2, 3)
        device.launch("fussy.unbox", count=1, box=box, out=out, VALUE="u8")
        return device.download(out).tolist()

    assert launch(CpuDevice(1)) == [1, 2, 3]
    with pytest.raises(DeviceError, match="too new"):
        launch(CpuDevice(1, instruction_sets()[-1]))


@pytest.mark.parametrize("isa", [None, *instruction_sets()[:-1]])
def test_a_complex_product_is_rounded_at_each_step(isa):
    device = CpuDevice(1, isa)
    a, b = np.random.default_rng(0).standard_normal((2, 500, 2), np.float32)
    out = device.empty(a.shape, np.float32)
    device.launch("complex.multiply", blocks=1, a=device.upload(a), b=device.upload(b), out=out)
    (p, q), (r, s) = a.T, b.T
    assert np.array_equal(device.download(out).T, [p * r - q * s, p * s + q * r])


def test_preparing_leaves_a_failure_for_the_launch_to_report(any_device):
    any_device.prepare("broken", "trial", VALUE="u8")
    with pytest.raises(DeviceError, match="could not build 'broken'"):
        any_device.launch("broken.run", count=1, more=1)
