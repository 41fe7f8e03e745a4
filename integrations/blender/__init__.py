"""gpusynth in Blender. The work is done by the ``gpusynth`` command, in its own environment."""

import bpy

from . import jobs, operators, panels

_CLASSES = (*operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)


def unregister() -> None:
    jobs.cancel_all()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
