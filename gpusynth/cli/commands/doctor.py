"""``gpusynth doctor``."""

from __future__ import annotations

import argparse
import platform
import time
from typing import TYPE_CHECKING, Any

import gpusynth as gs

if TYPE_CHECKING:
    from gpusynth.device import Device

_MOST_GPUS = 64
_PACKAGES = ("numpy", "scipy", "scikit-image", "pillow", "cupy", "cuda", "nvidia")  # by their start
_TIMINGS = 3
# Each job's function, its sample, and its options.
_TIMED: dict[str, tuple[str, str, dict[str, Any]]] = {
    "texture 512": ("texture", "pebbles", {"shape": 512}),
    "texture 2048": ("texture", "pebbles", {"shape": 2048}),
    "steer 512": ("steer", "fur", {"shape": 512, "direction": "vortex"}),
    "layers 512": ("layers", "peeling-paint", {"shape": 512}),
    "pattern 512": ("pattern", "swirls", {"shape": 512}),
    "flow 512": ("flow", "bricks", {"shape": 512, "field": "vortex"}),
    "facade 1200x800": ("facade", "facade-office", {"shape": (800, 1200)}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verify",
        action="store_true",
        help="run every kernel on each device and compare the bytes with plain one-thread code's",
    )
    parser.add_argument(
        "--report",
        action="store_true",
        help="also list versions and time each method on each device, as text to send in",
    )


def run(args: argparse.Namespace) -> None:
    from gpusynth.device.cache import cache_folder
    from gpusynth.device.cpu import instruction_sets

    print(f"gpusynth {gs.__version__}, Python {platform.python_version()}, {platform.system()}")
    print(_versions() if args.report else f"cache: {cache_folder()}")  # no user's name in a report
    devices = [device] if (device := _show("cpu")) else []
    if devices:
        print(f"instruction sets: {', '.join(instruction_sets())}")
    for index in range(_MOST_GPUS):
        if not (device := _show(f"cuda:{index}", optional=index > 0)):
            break
        devices.append(device)
    if not devices:
        raise gs.DeviceError("no device works")
    if args.report:
        _time(devices)
    if args.verify or args.report:
        _verify(devices)


def _show(name: str, *, optional: bool = False) -> Device | None:
    from gpusynth.device import get_device

    try:
        device = get_device(name)
    except gs.DeviceError as error:
        if not optional:
            print(f"{name.removesuffix(':0')}: not available: {error}")
        return None
    print(f"{name}: {device.describe()}")
    return device


def _versions() -> str:
    from importlib.metadata import distributions

    found = {
        f"{each.name} {each.version}"
        for each in distributions()
        if (each.name or "").lower().startswith(_PACKAGES)
    }
    return f"{platform.platform()}\n{', '.join(sorted(found))}"


def _time(devices: list[Device]) -> None:
    print(f"\nwarm calls with a prepared exemplar, the least of {_TIMINGS}, in ms")
    print(" " * 16 + "".join(f"{device.name:>10}" for device in devices))
    for label, job in _TIMED.items():
        times = "".join(f"{1000 * _seconds(device, *job):10.1f}" for device in devices)
        print(f"{label:16}{times}", flush=True)
    print()


def _seconds(device: Device, function: str, sample: str, options: dict[str, Any]) -> float:
    ready, times = gs.prepare(f"sample:{sample}", device=device), []
    for _ in range(1 + _TIMINGS):
        started = time.perf_counter()
        _ = getattr(gs, function)(ready, device=device, **options).image
        times.append(time.perf_counter() - started)
    return min(times[1:])


def _reference() -> Device:
    import numpy as np

    from gpusynth.device.cpu import CpuDevice

    plain = CpuDevice(1, "portable")
    try:
        gs.ops.distance_transform(np.ones((1, 1), bool), device=plain)
    except gs.DeviceError:  # built from source for one instruction set, by a compiler now gone
        return CpuDevice(1)
    return plain


def _verify(devices: list[Device]) -> None:
    from gpusynth.cli.checks import CHECKS, all_kernels, checksum
    from gpusynth.device import profiled

    reference, failed = _reference(), []
    expected = {name: checksum(name, reference) for name in CHECKS}
    for device in devices:
        with profiled() as profile:
            for name in CHECKS:
                same = checksum(name, device) == expected[name]
                verdict = f"same bytes, {expected[name][:8]}" if same else "DIFFERENT"
                print(f"{name} on {device.name}: {verdict}", flush=True)
                failed += [] if same else [f"{name} on {device.name}"]
        print(f"{device.name} launched {len(profile.launches)} of {len(all_kernels())} kernels")
    if failed:
        raise gs.DeviceError(f"results differ from the reference: {', '.join(failed)}")
