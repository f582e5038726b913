import itertools

import numpy as np
import pytest

from weldon_common.code.endings.word import WordEnding
from weldon_common.code.primitives.affine import affine_code


@pytest.mark.parametrize(("q", "slopes", "length"), [(2, 8, 16), (2, 4, 14), (3, 3, 9)])
def test_no_received_word_makes_the_lot_worth_more_than_the_bound(q, slopes, length):
    """Every row is tried, as what James makes of every word."""
    words = affine_code(q, slopes).encode(np.arange(slopes * q), length)
    rows = np.array(list(itertools.product(range(q), repeat=length)), np.uint8)
    distances = (rows[:, None] != words).sum(axis=2)
    crowding_pays = False
    for radius in range(length * (q - 1) // q):
        ending, listed = WordEnding(q, length, radius, slopes), distances <= radius
        assert listed.sum(axis=1).max() <= ending.crowd
        weights = ending.geometry.lot_weight(distances) * listed
        chances = (weights / np.maximum(1, weights.sum(axis=1, keepdims=True)))[listed]
        most = ((radius + 1 - distances[listed]) / chances).max()
        assert most <= ending.geometry.most_saved_by_lot(radius, ending.crowd) + 1e-9
        crowding_pays |= most > radius + 1
    assert crowding_pays
