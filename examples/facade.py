"""Fit one facade to three walls, move its door, and store it as a cut table."""

import gpusynth as gs

source = "sample:facade-brick"

walls = gs.facade(source, shape=[(324, 300), (420, 900), (708, 600)])
walls.save("facade-wall.png")  # facade-wall-0.png and so on
walls.save("facade-walls.npz")
print(walls.table)

door = (190, 325, 64, 95)  # x, y, width, height in the source
gs.facade(source, shape=(420, 700), place=[(*door, 560, 325)]).save("facade-door.png")

gs.facade("facade-walls.npz")[2].save("facade-decoded.png")
