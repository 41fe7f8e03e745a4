"""A layered pattern as a tile and as SVG, and swirls that fill a ring."""

import numpy as np

import gpusynth as gs

discs = gs.pattern("sample:discs", shape=384, tileable=True)
discs.save("discs.png")
discs.save("discs.svg")

y, x = np.mgrid[-1:1:448j, -1:1:448j]
ring = abs(np.hypot(y, x) - 0.65) < 0.3
gs.pattern("sample:swirls", control=ring).save("wreath.png")
