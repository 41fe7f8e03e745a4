"""Arrays and kernel launches on a GPU or the CPU. Private to gpusynth."""

from gpusynth.device.array import Array
from gpusynth.device.base import Device, Profile, profiled
from gpusynth.device.cuda import gpu_of
from gpusynth.device.select import get_device

__all__ = ["Array", "Device", "Profile", "get_device", "gpu_of", "profiled"]
