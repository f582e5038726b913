import math
import random

import numpy as np
import pytest

from weldon_common.code.primitives import radix


@pytest.mark.parametrize("q", [2, 3, 4, 6, 8, 100, 255, 256])
@pytest.mark.parametrize("count", [1, 7, 224, 992, 5000])
def test_numbers_come_back_and_little_is_wasted(q, count):
    bits = radix.capacity(q, count)
    assert 0.9993 * count * math.log2(q) - 1 < bits <= count * math.log2(q)
    for number in (0, (1 << bits) - 1, random.Random(q).getrandbits(bits)):
        symbols = radix.to_symbols(q, count, number)
        assert len(symbols) == count
        assert symbols.max() < q
        assert radix.from_symbols(q, symbols) == number


@pytest.mark.parametrize("q", [2, 3, 16, 100, 256])
def test_a_short_number_is_written_in_base_q(q):
    digits = [987654321 // q**place % q for place in range(40)]
    assert radix.to_symbols(q, 40, 987654321).tolist() == digits


def test_symbols_that_stand_for_no_number_are_told_apart():
    assert radix.from_symbols(3, np.full(50, 2, np.uint8)) is None
