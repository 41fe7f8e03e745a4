"""Peeling paint with new shapes, and the same paint peeled in the shape of a ring."""

import numpy as np

import gpusynth as gs

wall = gs.layers("sample:peeling-paint", shape=(480, 640), tileable=True)
wall.save("peeling.png")
print(f"{wall.count} layers cover", np.bincount(wall.labels.ravel()) / wall.labels.size)

y, x = np.mgrid[-1:1:400j, -1:1:400j]
gs.layers("sample:peeling-paint", sketch=abs(np.hypot(y, x) - 0.6) < 0.15).save("ring.png")
