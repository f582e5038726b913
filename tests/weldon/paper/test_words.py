import itertools

import numpy as np
import pytest

from weldon.paper import words
from weldon.paper.schemes.error_index import ErrorIndex


@pytest.mark.parametrize("q", [2, 3, 251, 256])
def test_digits_are_base_q(q):
    digits = np.random.default_rng(q).integers(0, q, 300).astype(np.uint8)
    value = sum(int(digit) * q**place for place, digit in enumerate(digits))
    assert words.from_digits(q, digits) == value
    assert np.array_equal(words.to_digits(q, value, 300), digits)
    assert [words.digits_for(q, q**40 + extra) for extra in (-1, 0, 1)] == [40, 40, 41]


@pytest.mark.parametrize("q", [2, 6, 255, 256])
def test_addition_wraps_at_q(q):
    left, right = np.indices((q, q))
    total = words.add(q, left.astype(np.uint8), right.astype(np.uint8))
    assert np.array_equal(total, (left + right) % q)
    assert np.array_equal(words.subtract(q, total, right.astype(np.uint8)), left)


@pytest.mark.parametrize("weight", range(7))
def test_patterns_are_all_the_words_of_a_weight(weight):
    expected = [w for w in itertools.product(range(3), repeat=5) if np.count_nonzero(w) == weight]
    assert sorted(map(tuple, words.patterns(3, 5, weight))) == expected
    assert words.shell_size(3, 5, range(weight, weight + 1)) == len(expected)


def test_the_error_index_numbers_each_pattern_once():
    index = ErrorIndex(3, 5, range(1, 4))
    noises = np.vstack([words.patterns(3, 5, weight) for weight in index.weights])
    descriptions = [index.describe(noise) for noise in noises]
    assert sorted(words.from_digits(3, each) for each in descriptions) == list(range(len(noises)))
    assert np.array_equal([index.pattern(each) for each in descriptions], noises)
    assert index.pattern(words.to_digits(3, len(noises), index.size)) is None
