import math

import numpy as np
import pytest

from weldon_common.code.primitives.enumerative import patterns
from weldon_common.code.version_1 import ans


@pytest.mark.parametrize("q", [2, 3, 6, 256])
@pytest.mark.parametrize("share", [0, 0.001, 0.2, 0.7, 1])
@pytest.mark.parametrize("placing", ["head", "tail", "random"])
def test_a_pattern_comes_back_within_a_bound_that_is_nearly_the_count(q, share, placing):
    rng, length = np.random.default_rng(q), 6000
    weight = int(share * (length * (q - 1) // q))
    noise = np.zeros(length, np.uint8)
    noise[:weight] = rng.integers(1, q, weight)
    noise = {"head": noise, "tail": noise[::-1].copy(), "random": rng.permutation(noise)}[placing]
    words = ans.compress(q, noise)
    assert np.array_equal(ans.decompress(q, length, weight, words), noise)
    bound = ans.length_bound(q, length, np.array([weight]))[0]
    assert 16 * len(words) <= bound < math.log2(patterns(q, length, weight)) + 75


@pytest.mark.parametrize("count", [0, 1, 5, 4000])
def test_any_words_give_symbols(count):
    words = np.random.default_rng(count).integers(1 << 16, size=count, dtype=np.uint16)
    assert ans.decompress(6, 3000, 900, words).max() < 6
