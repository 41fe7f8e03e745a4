"""Dividing a target into pieces."""

import itertools

import numpy as np
import pytest

from gpusynth.engine.pieces import Pieces, roomy_side
from gpusynth.imaging.wrap import Wrap


def spanned(axis, index):
    inset = 0 if axis.loops else axis.margin
    room = axis.cells - 2 * inset
    start = inset + index * room // axis.pieces - axis.margin
    return {n % axis.cells if axis.loops else n for n in range(start, start + axis.side)}


@pytest.mark.parametrize("wrap", [Wrap.NONE, Wrap.DOWN, Wrap.ACROSS, Wrap.BOTH])
def test_pieces_of_a_wave_never_touch_and_fit_the_kernels(wrap):
    random, seen = np.random.default_rng(0), 0
    for _ in range(60):
        source, shape = (tuple(random.integers(30, n, 2).tolist()) for n in (700, 1200))
        for division in Pieces.of(source, source).divisions(shape, wrap):
            (down, across), order, seen = division, division.order(), seen + 1
            assert down.side * across.side <= 2600 and across.side <= 100
            assert len({*map(tuple, order[:, 1:])}) == down.pieces * across.pieces
            for wavefront in range(order[:, 0].max() + 1):
                for a, b in itertools.combinations(order[order[:, 0] == wavefront, 1:], 2):
                    shared = [
                        spanned(x, m) & spanned(x, n)
                        for x, m, n in zip(division, a, b, strict=True)
                    ]
                    assert not all(shared)
    assert seen > 100


def test_a_square_is_as_roomy_as_its_side():
    counts = [max(200 - 2 * reach + 1, 0) ** 2 for reach in (1, 2, 4, 8, 16, 32, 64)]
    assert roomy_side(counts) == pytest.approx(200, rel=0.05)
