"""A small town from three facades. Open it with: gpusynth city view town.npz"""

import gpusynth as gs

sources = ["sample:facade-brick", "sample:facade-classical", "sample:facade-terrace"]
town = gs.City.build(sources, buildings=60, seed=3)
town.save("town.npz")
print(f"{len(town.table)} facades in {town.table.nbytes / 1000:.0f} kB")
