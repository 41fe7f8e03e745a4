"""Texture the built-in knot twice: rust that creeps up from below, and wood that follows it."""

import gpusynth as gs

rusty = gs.mesh("sample:knot", "sample:rust", progression_from="height", shape=512)
rusty.save("knot-rust.glb")  # and knot-rust.preview.png

wooden = gs.mesh("sample:knot", "sample:wood", direction="crest", shape=512)
wooden.save("knot-wood.glb")
