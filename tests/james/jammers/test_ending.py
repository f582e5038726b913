import dataclasses

import numpy as np
import pytest

from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_james.jammers.ending import shift, worst_offsets


@pytest.mark.parametrize("q", [2, 3, 6, 256])
def test_the_worst_errors_at_the_radius_do_not_hide_the_word(q):
    rng, largest = np.random.default_rng(q), ReedSolomonEnding.largest_radius(q, 4096, 1 << 24)
    code = ReedSolomonEnding.cheapest(q, 4096, 1 << 24, int(0.85 * largest))
    word = code.encode(number := int(rng.integers(2**24)))
    received = shift(code, word, code.encode(0), worst_offsets(code, code.radius, rng))
    assert np.count_nonzero(received != word) == code.radius
    assert number in code.decode(received)


@pytest.mark.parametrize(("q", "overstatement"), [(2, 1.3), (256, 1.1)])
def test_they_expose_an_overstated_radius_that_random_errors_do_not(q, overstatement):
    rng, largest = np.random.default_rng(q), ReedSolomonEnding.largest_radius(q, 4096, 1 << 24)
    proven = ReedSolomonEnding.cheapest(q, 4096, 1 << 24, int(0.8 * largest))
    code = dataclasses.replace(proven, radius=int(overstatement * proven.radius))
    word, mask = code.encode(12345), code.encode(0)
    aimed = worst_offsets(code, code.radius, rng)
    blind = rng.permutation(aimed > 0) * rng.integers(1, q, len(aimed), np.uint8)
    assert 12345 not in code.decode(shift(code, word, mask, aimed))
    assert 12345 in code.decode(shift(code, word, mask, blind))
