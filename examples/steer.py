"""Paint where rust should be, comb fur into a whirl, and let paint wear away."""

import numpy as np

import gpusynth as gs

y, x = np.mgrid[-1:1:384j, -1:1:384j]
spot = np.exp(-1.5 * (x * x + y * y))  # white keeps the paint, black asks for rust

gs.analyze("sample:peeling-paint").save("analysis")
gs.steer("sample:rust", progression=spot).save("rust-frame.png")
gs.steer("sample:fur", direction="vortex", shape=384).save("fur-whirl.png")
gs.dominant("sample:rust", shape=256).save("paint.png")
gs.weather("sample:rust", frames=12, shape=256).save("rusting.webp")
