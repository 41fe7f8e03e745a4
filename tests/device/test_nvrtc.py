"""NVIDIA's compiler takes every kernel, for the oldest, a middle and the newest architecture."""

import re

import pytest

from gpusynth.device.cuda import LANES, WIDE_LANES, lanes_of
from gpusynth.device.signature import signatures
from gpusynth.device.sources import kernel_files, source_text, variants
from tests.standin import faulty, nvrtc, why_unavailable

pytestmark = pytest.mark.skipif(bool(why_unavailable()), reason=str(why_unavailable()))

MOST_REGISTERS = 168  # so that a multiprocessor's 65536 hold at least three blocks
MOST_SHARED_BYTES = 48 << 10
# Instructions whose results differ from a CPU's: fused, approximate, or adding floats in any order.
INEXACT = re.compile(r"\b(?:fma\.\S*f\d\d|\w+\.approx\S*|div\.full\S*|(?:atom|red)\.\S*f\d\d)\b")


def faults(build):
    """What is wrong with a build, as text."""
    found = [f"inexact instruction {name}" for name in set(INEXACT.findall(build.ptx))]
    for kernel, use in build.usage().items():
        if use.stack or use.spilled:
            found.append(f"{kernel} uses local memory: {use}")
        if use.registers > MOST_REGISTERS or use.shared > MOST_SHARED_BYTES:
            found.append(f"{kernel} leaves too few threads room: {use}")
    return found


@pytest.mark.parametrize("file", kernel_files())
def test_kernels_compile_exact_and_stay_in_registers(file):
    for defines in variants(file):
        for architecture in nvrtc.ARCHITECTURES:
            build = nvrtc.build_file(file, defines, architecture)
            assert faults(build) == [], f"{nvrtc.variant_label(file, defines)} sm_{architecture}"
            assert set(build.usage()) == set(signatures(file, defines))
            for name, signature in signatures(file, defines).items():
                sizes = [signature.value_bytes] + [8] * len(signature.pointers)
                assert [size for _, size in build.parameters(name)] == [4, *sizes], name


def test_a_local_array_is_caught():
    (fault,) = faults(nvrtc.build(faulty.SOURCE, 86))
    assert fault.startswith("has_a_local_array uses local memory")


def test_spills_and_greed_for_registers_are_caught():
    text = """extern "C" __global__ void crowded(volatile int* data) {
        int held[300];
        _Pragma("unroll") for (int i = 0; i < 300; ++i) held[i] = data[i];
        _Pragma("unroll") for (int i = 0; i < 300; ++i) data[i] = held[299 - i];
    }"""
    build = nvrtc.build(text, 86)
    assert build.usage()["crowded"].spilled > 0
    assert len(faults(build)) == 2


@pytest.mark.parametrize("call", ["*v = sinf(*v)", "*v = rsqrtf(*v)", "atomicAdd(v, 1.0f)"])
def test_arithmetic_that_differs_between_devices_is_caught(call):
    build = nvrtc.build(f'extern "C" __global__ void inexact(float* v) {{ {call}; }}', 86)
    assert any(fault.startswith("inexact instruction") for fault in faults(build))


def test_the_launcher_and_the_prelude_agree_on_the_block_size():
    text = source_text("prelude/probe", ())
    assert f"WIDE_BLOCKS\n#define LANES {WIDE_LANES}\n#else\n#define LANES {LANES}\n" in text
    assert (lanes_of(text), lanes_of(source_text("facade/assembly", ()))) == (LANES, WIDE_LANES)


def test_the_register_table_has_a_row_per_kernel():
    head, row = nvrtc.register_table(["prelude/probe"])
    assert "sm_61" in head
    name, *figures = row.split()
    assert name == "prelude/probe.count_up"
    assert [int(figure) > 0 for figure in figures] == [True] * 3 + [False] * 3
