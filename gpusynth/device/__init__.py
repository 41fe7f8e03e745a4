"""Arrays and kernel launches on a GPU or the CPU. Private to gpusynth."""

from gpusynth.device.array import Array
from gpusynth.device.base import Device, Profile, profiled
from gpusynth.device.select import get_device, gpu_of

__all__ = ["Array", "Device", "Profile", "get_device", "gpu_of", "profiled"]
