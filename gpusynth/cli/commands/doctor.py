"""``gpusynth doctor``."""

from __future__ import annotations

import argparse
import platform
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import gpusynth as gs

if TYPE_CHECKING:
    from gpusynth.device import Device

_SHAPE = (93, 131)  # odd, to reach the kernels' edge cases
_MOST_GPUS = 64

# Between them these launch the kernels of every method.
_CHECKS: dict[str, Callable[..., Any]] = {
    "texture": lambda **o: gs.texture("sample:bricks", shape=_SHAPE, tileable=True, **o),
    "rotation": lambda **o: gs.texture("sample:gravel", shape=_SHAPE, rotate="any", **o),
    "tile": lambda **o: gs.tile("sample:pebbles", **o),
    "steer": lambda **o: gs.steer("sample:fur", shape=_SHAPE, direction="vortex", **o),
    "layers": lambda **o: gs.layers("sample:rust", shape=_SHAPE, **o),
    "pattern": lambda **o: gs.pattern("sample:discs", shape=_SHAPE, **o),
    "flow": lambda **o: gs.flow("sample:lines", shape=_SHAPE, field="saddle", **o),
    "facade": lambda **o: gs.facade("sample:facade-brick", shape=(300, 601), **o),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verify", action="store_true",
        help="run every method on each device and compare its bytes with plain one-thread code",
    )  # fmt: skip


def run(args: argparse.Namespace) -> None:
    from gpusynth.device.cache import cache_folder
    from gpusynth.device.cpu import instruction_sets

    print(f"gpusynth {gs.__version__}, Python {platform.python_version()}, {platform.system()}")
    print(f"cache: {cache_folder()}")
    devices = [device] if (device := _report("cpu")) else []
    if devices:
        print(f"instruction sets: {', '.join(instruction_sets())}")
    for index in range(_MOST_GPUS):
        if not (device := _report(f"cuda:{index}", optional=index > 0)):
            break
        devices.append(device)
    if not devices:
        raise gs.DeviceError("no device works")
    if args.verify:
        _verify(devices)


def _report(name: str, *, optional: bool = False) -> Device | None:
    from gpusynth.device import get_device

    try:
        device = get_device(name)
    except gs.DeviceError as error:
        if not optional:
            print(f"{name.removesuffix(':0')}: not available: {error}")
        return None
    print(f"{name}: {device.describe()}")
    return device


def _verify(devices: list[Device]) -> None:
    import numpy as np

    from gpusynth.device.cpu import CpuDevice

    reference = CpuDevice(1, "portable")
    failed = []
    for name, check in _CHECKS.items():
        expected = np.asarray(check(device=reference)).tobytes()
        for device in devices:
            same = np.asarray(check(device=device)).tobytes() == expected
            print(f"{name} on {device.name}: {'same bytes' if same else 'DIFFERENT'}", flush=True)
            if not same:
                failed.append(f"{name} on {device.name}")
    if failed:
        raise gs.DeviceError(f"results differ from the reference: {', '.join(failed)}")
