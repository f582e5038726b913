import itertools

import numpy as np
import pytest

from weldon_common.code.primitives.affine import affine_code
from weldon_common.code.primitives.word_ending import WordEnding


@pytest.mark.parametrize(("q", "slopes", "length"), [(2, 8, 16), (2, 4, 14), (3, 3, 9)])
def test_no_received_word_crowds_a_word_for_less_than_the_bound(q, slopes, length):
    words = affine_code(q, slopes).encode(np.arange(slopes * q), length)
    rows = np.array(list(itertools.product(range(q), repeat=length)), np.uint8)
    distances = (rows[:, None] != words).sum(axis=2)
    tight = 0
    for radius in range(length * (q - 1) // q):
        ending = WordEnding(q, length, slopes, radius)
        counts = (distances <= radius).sum(axis=1)
        assert counts.max() <= ending.crowd
        for count in range(2, counts.max() + 1):
            least = distances[counts >= count].min()
            bound = ending.geometry.least_to_crowd(radius, count)
            assert least >= bound - 1e-9
            tight += least < bound + 1
    assert tight
