# mypy: disable-error-code="valid-type, misc"
"""The sidebar's tabs, and the preferences."""

import textwrap

import bpy

from . import jobs


def _wrapped(layout: bpy.types.UILayout, text: str, width: int) -> None:
    column = layout.column(align=True)
    for line in textwrap.wrap(text, width):
        column.label(text=line)


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__
    command: bpy.props.StringProperty(
        name="Command", subtype="FILE_PATH", description="Leave it empty if gpusynth is on the PATH"
    )

    def draw(self, _: bpy.types.Context) -> None:
        self.layout.prop(self, "command")
        try:
            self.layout.label(text=f"Using {jobs.find_command()}")
        except jobs.Failure as missing:
            _wrapped(self.layout, str(missing), 80)


class _Panel(bpy.types.Panel):
    bl_region_type, bl_category, bl_label = "UI", "gpusynth", "gpusynth"

    def draw(self, _: bpy.types.Context) -> None:
        for name in self.offers:
            self.layout.operator(f"gpusynth.{name}")
        for job in jobs.running:
            self.layout.label(text=f"{job.title}...", icon="TIME")
        if jobs.running:
            self.layout.operator("gpusynth.cancel")
        for line in jobs.said:
            _wrapped(self.layout, line, 36)


class ImagePanel(_Panel):
    bl_idname, bl_space_type = "GPUSYNTH_PT_image", "IMAGE_EDITOR"
    offers = ("seamless_image", "fill")


class ObjectPanel(_Panel):
    bl_idname, bl_space_type = "GPUSYNTH_PT_object", "VIEW_3D"
    offers = ("seamless_material", "texture_object")


CLASSES = (Preferences, ImagePanel, ObjectPanel)
