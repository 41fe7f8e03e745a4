"""New terrain with its mountains along a sketched ridge."""

import numpy as np
from PIL import Image

import gpusynth as gs

y, x = np.mgrid[-1:1:384j, -1:1:512j]
land = gs.terrain("sample:terrain", sketch=abs(y - 0.4 * np.sin(3 * x)) < 0.2)
land.save("ridge.png")  # 16-bit heights
Image.fromarray(np.asarray(land.preview)).save("ridge-shaded.png")
