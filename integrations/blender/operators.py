# mypy: disable-error-code="valid-type, misc, has-type"
"""The operators. From the interface they return at once; from a script they wait."""

from collections.abc import Callable, Mapping
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from . import jobs, materials, meshes, pictures
from .jobs import Failure, Job, named

Work = tuple[list[object], Callable[[], None]]
"""The command's arguments, and what to do with its result."""


def _shown_image(context: bpy.types.Context) -> str:
    return getattr(getattr(context.space_data, "image", None), "name", "")


def _chosen(collection: bpy.types.bpy_prop_collection, name: str, what: str) -> bpy.types.ID:
    if name not in collection:
        raise Failure(f"Choose {what}")
    return collection[name]


def _write_maps(maps: Mapping[str, bpy.types.Image], folder: Path) -> list[object]:
    """Write images, and return the arguments that name the first and then the others."""
    if not maps:
        raise Failure("The material has no image")
    first, *others = (pictures.write(image, folder / f"in_{role}") for role, image in maps.items())
    return [first.name, *(word for other in others for word in ("--map", other.name))]


def _read_maps(names: Mapping[str, str], first: Path, tail: str) -> dict[str, bpy.types.Image]:
    """The results for the images of `_write_maps`, by their roles."""
    found: dict[str, bpy.types.Image] = {}
    for role, name in names.items():
        path = next(first.parent.glob(f"out_{role}.*")) if found else first
        found[role] = pictures.read(path, f"{name} {tail}", named(bpy.data.images, name))
    return found


def _show(result: bpy.types.Image, old: str) -> None:
    result.use_fake_user = True
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if getattr(getattr(area.spaces.active, "image", None), "name", None) == old:
            area.spaces.active.image = result


class _Operator(bpy.types.Operator):
    """Subclasses give `work`."""

    bl_options = {"UNDO"}  # noqa: RUF012
    seed: IntProperty(name="Seed", min=0)
    wait: BoolProperty(default=True, options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        self.wait = False
        if "image" in self.properties.bl_rna.properties:
            self.image = _shown_image(context) or self.image
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, _: bpy.types.Context) -> None:
        lists = {"image": "images", "mask": "images", "material": "materials"}
        for key in (*type(self).__annotations__, "seed"):
            if key in lists:
                self.layout.prop_search(self, key, bpy.data, lists[key])
            else:
                self.layout.prop(self, key)

    def execute(self, context: bpy.types.Context) -> set[str]:
        job = None
        try:
            job = Job(self.bl_label)
            arguments, then = self.work(context, job.folder)
            job.start([*arguments, "--seed", self.seed], then)
            if self.wait:
                job.finish()
        except (Failure, OSError) as error:
            if job:
                job.cancel()
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class SeamlessImage(_Operator):
    """Make a copy of an image that repeats without a seam"""

    bl_idname, bl_label = "gpusynth.seamless_image", "Make Image Seamless"
    image: StringProperty(name="Image")

    def work(self, context: bpy.types.Context, folder: Path) -> Work:
        name = self.image
        source = pictures.write(_chosen(bpy.data.images, name, "an image"), folder / "in")
        output = source.with_stem("out")
        return ["tile", source.name, "-o", output.name], lambda: _show(
            _read_maps({"": name}, output, "seamless")[""], name
        )


class Fill(_Operator):
    """Make a copy of an image in which the white of a mask is filled from the rest"""

    bl_idname, bl_label = "gpusynth.fill", "Fill Masked Area"
    image: StringProperty(name="Image")
    mask: StringProperty(name="Mask", description="White where the image is to be filled")

    def work(self, context: bpy.types.Context, folder: Path) -> Work:
        name = self.image
        source = pictures.write(_chosen(bpy.data.images, name, "an image"), folder / "in")
        mask = pictures.write(_chosen(bpy.data.images, self.mask, "a mask"), folder / "mask")
        output = source.with_stem("out")
        return ["inpaint", source.name, "--hole", mask.name, "-o", output.name], lambda: _show(
            _read_maps({"": name}, output, "filled")[""], name
        )


class SeamlessMaterial(_Operator):
    """Make all images of the active material repeat without a seam, each mended alike"""

    bl_idname, bl_label = "gpusynth.seamless_material", "Make Material Seamless"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.object and context.object.active_material)

    def work(self, context: bpy.types.Context, folder: Path) -> Work:
        material = context.object.active_material.name
        maps = materials.maps_of(context.object.active_material)
        arguments, names = _write_maps(maps, folder), {role: maps[role].name for role in maps}
        output = (folder / str(arguments[0])).with_stem("out")

        def then() -> None:
            tree = named(bpy.data.materials, material).node_tree
            new = {
                names[role]: image for role, image in _read_maps(names, output, "seamless").items()
            }
            for node in materials.image_nodes(tree):
                if node.image.name in new:
                    node.image.use_fake_user = True  # the original stays in the file
                    node.image = new[node.image.name]

        return ["tile", *arguments, "-o", output.name], then


class TextureObject(_Operator):
    """Cover the active object with a new material made from an image or from another material"""

    bl_idname, bl_label = "gpusynth.texture_object", "Texture Object"
    image: StringProperty(name="Image")
    material: StringProperty(name="Or Material", description="Uses all of its images")
    size: IntProperty(name="Size", default=1024, min=64, max=8192, subtype="PIXEL")
    scale: FloatProperty(name="Scale", default=1, min=1 / 16, max=64)
    wear: EnumProperty(
        name="Wear By",
        items=[(w.upper(), w, "") for w in ("None", "Height", "Normal", "Curvature", "Thickness")],
    )
    keep_uvs: BoolProperty(name="Use Active UV Map", description="Instead of making a new one")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.object and context.object.type == "MESH" and context.mode == "OBJECT")

    def work(self, context: bpy.types.Context, folder: Path) -> Work:
        if self.material:
            maps = materials.maps_of(_chosen(bpy.data.materials, self.material, "a material"))
        else:
            maps = {
                materials.COLOUR: _chosen(bpy.data.images, self.image, "an image or a material")
            }
        arguments, names = _write_maps(maps, folder), {role: maps[role].name for role in maps}
        name, active = context.object.name, context.object.data.uv_layers.active
        uv_map = active.name if self.keep_uvs and active else meshes.new_uv_map(context, self.size)
        meshes.write_obj(context.object, uv_map, folder / "object.obj")
        arguments += ["--up", "z", "--unwrap", "never", "--size", self.size, "--scale", self.scale]
        arguments += ["--progression-from", self.wear.lower()] * (self.wear != "NONE")

        def then() -> None:
            thing = named(bpy.data.objects, name)
            made = _read_maps(names, pictures.unpack_colour(folder / "out.glb"), f"on {name}")
            material = materials.wired(f"{name} textured", made, uv_map)
            if not thing.material_slots:
                thing.data.materials.append(material)
            for slot in thing.material_slots:
                if slot.material and slot.material != material:
                    slot.material.use_fake_user = True
                slot.material = material

        return ["mesh", "object.obj", *arguments, "-o", "out.glb"], then


class Cancel(bpy.types.Operator):
    """Stop what gpusynth is doing"""

    bl_idname, bl_label = "gpusynth.cancel", "Cancel"

    def execute(self, _: bpy.types.Context) -> set[str]:
        jobs.cancel_all()
        return {"FINISHED"}


CLASSES = (SeamlessImage, Fill, SeamlessMaterial, TextureObject, Cancel)
