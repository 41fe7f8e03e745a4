"""The manual's picture of the extension. Runs in bpy: blender_scene.py ZIP COMMAND IMAGE OUT."""

import sys

import bpy

archive, command, image, output = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.extensions.package_install_files(
    filepath=archive, repo="user_default", enable_on_install=True
)
bpy.context.preferences.addons["bl_ext.user_default.gpusynth"].preferences.command = command

bpy.ops.mesh.primitive_monkey_add()
bpy.ops.object.modifier_add(type="SUBSURF")
bpy.context.object.modifiers[0].levels = 2
bpy.ops.object.modifier_apply(modifier=bpy.context.object.modifiers[0].name)
bpy.ops.object.shade_smooth()
bpy.ops.gpusynth.texture_object(image=bpy.data.images.load(image).name, wear="NORMAL")

scene = bpy.context.scene
bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0, -0.6))
bpy.context.object.data.energy = 2.5
bpy.ops.object.camera_add(location=(1.1, -4.2, 0.6), rotation=(1.43, 0, 0.26))
scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("grey")
scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.7, 0.7, 0.7, 1)
scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
scene.cycles.samples, scene.cycles.use_denoising = 48, False
scene.render.resolution_x, scene.render.resolution_y = 512, 384
scene.render.filepath = output
bpy.ops.render.render(write_still=True)
