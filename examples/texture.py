"""A tileable texture with a matching height map, and a path painted through moss."""

import numpy as np
from PIL import Image

import gpusynth as gs

pebbles = gs.texture("sample:pebbles", shape=(512, 768), tileable=True)
pebbles.save("pebbles.png")

# Any map of the exemplar goes through the same correspondence; here, a ramp across it.
ramp = np.tile(np.arange(256, dtype=np.uint8), (256, 1))
Image.fromarray(pebbles.apply(ramp)).save("pebbles-origin.png")

# One guide with a source for each exemplar: black stands for moss, white for pebbles.
y, x = np.mgrid[-1:1:384j, -1.5:1.5:576j]
path = abs(y - 0.45 * np.sin(2.5 * x)) < 0.35
labels = [np.zeros((256, 256), bool), np.ones((256, 256), bool)]
gs.texture(["sample:moss", "sample:pebbles"], guides=[(labels, path)]).save("garden.png")
