import math

import numpy as np

from weldon_common.code.slepian_wolf.fixed_point import ONE, blend, locate, log2, square_root


def test_log2_and_square_root_match_the_real_ones():
    rng = np.random.default_rng(0)
    values = np.append(1 + (rng.integers(2**52, size=2000) >> rng.integers(52, size=2000)), [1, 2])
    assert np.abs(log2(values) - ONE * np.log2(values)).max() <= 2
    near_squares = np.append(values, (2**26 - 1) ** 2 + np.array([-1, 0, 1]))
    assert square_root(near_squares).tolist() == [math.isqrt(v) for v in near_squares.tolist()]


def test_interpolation_matches_numpy_and_holds_at_the_ends():
    knots, heights = np.array([-50, 0, 7, 900]), np.array([10**6, -(10**6), 5, 10**7])
    wanted = np.arange(-60, 1000)
    index, along = locate(knots, wanted)
    found = blend(heights[index], heights[index + 1], along)
    assert np.abs(found - np.interp(wanted, knots, heights)).max() <= 2
