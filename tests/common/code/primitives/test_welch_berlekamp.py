import itertools

import galois
import numpy as np
import pytest

from weldon_common.code.primitives.field import MODULI
from weldon_common.code.primitives.welch_berlekamp import complete, decode
from weldon_common.code.primitives.wide_field import wide_field


def galois_word(bits, k, points, rng):
    field = galois.GF(2**bits, irreducible_poly=MODULI[bits], compile="python-calculate")
    word = field.Zeros(points)
    for coefficient in field.Random(k, seed=rng):
        word = word * field.Range(0, points) + coefficient
    return np.array(word, np.uint16)


@pytest.mark.parametrize("bits", range(4, 17))
def test_x_generates_each_field(bits):
    assert sorted(wide_field(2**bits).exp[: 2**bits - 1]) == list(range(1, 2**bits))


@pytest.mark.parametrize(
    ("bits", "k", "points"), [(4, 1, 16), (4, 5, 16), (7, 9, 9), (12, 40, 301), (16, 70, 200)]
)
def test_galois_words_are_completed_and_decoded_from_errors_and_erasures(bits, k, points):
    rng = np.random.default_rng(bits)
    word = galois_word(bits, k, points, rng)
    for errors in {0, (points - k) // 5, (points - k) // 2}:
        order, weights = rng.permutation(points), np.ones(points, np.int64)
        received = word.copy()
        received[order[: points - k - errors]] ^= rng.integers(
            1, 2**bits, points - k - errors, np.uint16
        )
        weights[order[errors : points - k - errors]] = 0
        assert np.array_equal(decode(bits, k, received, weights), word)
        assert np.array_equal(complete(bits, received, order[-k:]), word)


def test_a_word_that_scores_enough_is_found_among_all_the_words_of_a_small_code():
    rng, k, points, found = np.random.default_rng(0), 2, 9, 0
    starts = np.array(list(itertools.product(range(16), repeat=k)), np.uint16)
    words = np.array([complete(4, np.resize(each, points), np.arange(k)) for each in starts])
    for _ in range(1500):
        three = words[rng.integers(len(words), size=3)]
        received = three[rng.choice(3, points, p=[0.6, 0.3, 0.1]), np.arange(points)]
        weights = rng.integers(6, size=points)
        scores = np.where(words == received, weights, -weights).sum(axis=1)
        word = decode(4, k, received, weights)
        assert word is None or (words == word).all(axis=1).any()
        if scores.max() > weights.max():
            assert np.array_equal(word, words[scores.argmax()])
            found += 1
    assert found > 500


def test_a_word_with_every_point_of_a_large_field_is_decoded_at_half_its_distance():
    rng, k, points = np.random.default_rng(0), 1000, 4096
    word = complete(12, rng.integers(points, size=points, dtype=np.uint16), np.arange(k))
    received = word.copy()
    received[rng.permutation(points)[: (points - k) // 2]] ^= 77
    assert np.array_equal(decode(12, k, received, np.ones(points, np.int64)), word)
