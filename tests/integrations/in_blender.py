"""Runs inside Blender's Python, in a test's folder: in_blender.py FUNCTION [ARGUMENT ...]."""

import json
import sys
import time
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector


def render(name, eye, target, field=50, size=(320, 200), sun=0.0):
    """Draw with Cycles under a white sky, in which a surface shows about its own colour."""
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=eye)
    scene.camera = camera = bpy.context.object
    camera.rotation_euler = (Vector(target) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()
    camera.data.sensor_fit, camera.data.clip_end = "VERTICAL", 1e5
    camera.data.angle_y = np.radians(field)
    scene.world = bpy.data.worlds.new("white")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
    if sun:
        bpy.ops.object.light_add(type="SUN", rotation=np.radians([52, 0, -35]))
        bpy.context.object.data.energy = sun
        scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 0.7
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 24, 2, False
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.filepath = str(Path(name).resolve())
    bpy.ops.render.render(write_still=True)


def look(model, view):
    """Import a GLB, draw it, and list what Blender found in it."""
    bpy.ops.import_scene.gltf(filepath=model)
    found = {
        kind: [each.name for each in getattr(bpy.data, kind)]
        for kind in ("objects", "materials", "actions")
    }
    render("frame.png", **json.loads(view))
    return found


def _pixels(image):
    return np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)[::-1, :, :3]


def _error(operator, **settings):
    try:
        operator(**settings)
    except RuntimeError as error:
        return str(error)


def use_extension(archive, command):
    """Install the zip, and use each operator on the folder's pictures."""
    bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )
    package, ours = "bl_ext.user_default.gpusynth", bpy.ops.gpusynth
    preferences, jobs = (
        bpy.context.preferences.addons[package].preferences,
        sys.modules[f"{package}.jobs"],
    )
    images, found = bpy.data.images, {}
    for name in ("colour", "normal", "height", "mask"):
        images.load(str(Path(f"{name}.png").resolve())).name = name
        images[name].colorspace_settings.is_data = name in ("normal", "height")

    preferences.command = str(Path("nowhere").resolve())
    found["missing"] = _error(ours.seamless_image, image="colour")
    preferences.command = command
    images.new("white", 128, 128).generated_color = (1, 1, 1, 1)
    found["refused"] = _error(ours.fill, image="colour", mask="white")

    ours.fill(image="colour", mask="mask", wait=False)
    ours.cancel()
    ours.fill(image="colour", mask="mask", wait=False)
    found["returned early"] = "colour filled" not in images and bpy.app.timers.is_registered(
        jobs.poll
    )
    while jobs.poll():  # without a window nothing runs the timers
        time.sleep(0.05)
    ours.seamless_image(image="height")

    bpy.ops.mesh.primitive_monkey_add()
    monkey, maps = bpy.context.object, {"Color": images["colour"], "NormalGL": images["normal"]}
    maps["ORM"] = images.new("packed", 128, 128, is_data=True)
    maps["ORM"].generated_color = (1, 0.9, 0, 1)
    monkey.data.materials.append(sys.modules[f"{package}.materials"].wired("wall", maps, "UVMap"))
    ours.seamless_material()
    found["wall"] = sorted(
        n.image.name for n in monkey.active_material.node_tree.nodes if n.type == "TEX_IMAGE"
    )
    ours.texture_object(material="wall", size=512)
    found["links"] = [
        (k.from_node.label or k.from_node.type, k.to_socket.name)
        for k in monkey.active_material.node_tree.links
    ]
    found["uv maps"] = monkey.data.uv_layers.keys()
    found["data"] = [each.name for each in images if each.colorspace_settings.is_data]
    np.savez("images.npz", **{each.name: _pixels(each) for each in images})
    render("frame.png", (0, -4, 0), (0, 0, 0), 30)
    return found


if __name__ == "__main__":
    bpy.ops.wm.read_factory_settings(use_empty=True)
    Path("found.json").write_text(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
