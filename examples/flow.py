"""Bend bricks round a vortex, and draw a vector field with a legend."""

import numpy as np

import gpusynth as gs

gs.flow("sample:bricks", "vortex", shape=320).save("flow-bricks.png")

y, x = np.mgrid[-1:1:240j, -2:2:480j]
current = np.dstack([np.sin(3 * y) + 0.4, np.cos(2.5 * x)])
current[np.hypot(x - 0.9, y + 0.3) < 0.25] = np.nan  # an island

chart = gs.flow("sample:streaks", current, legend="current, m/s", highlight=True, no_data="tan")
chart.save("flow-chart.png")
for point in chart.critical_points:
    print(f"{point.kind} at x={point.x:.0f}, y={point.y:.0f}")
