"""Patches that follow a direction keep the exemplar's light."""

import numpy as np

import gpusynth as gs


def test_ridges_lit_from_above_are_not_stood_on_their_heads():
    made = gs.steer("sample:wood", direction="waves", shape=192, source_direction=0)
    flat = np.broadcast_to(np.float32([0.5, 1.0, 0.5]), (*gs.samples.load("wood").shape[:2], 3))
    assert (made.apply(flat, normals="opengl")[..., 1] > 0.5).mean() > 0.95
