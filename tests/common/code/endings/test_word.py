import itertools

import numpy as np
import pytest

from weldon_common.code.endings.word import WordEnding, largest_radius
from weldon_common.code.primitives.affine import affine_code


@pytest.mark.parametrize(("q", "slopes"), [(2, 64), (3, 27), (6, 25), (16, 32), (256, 2)])
@pytest.mark.parametrize("length", [40, 2500])
def test_the_list_is_what_comparing_every_word_finds(q, slopes, length):
    ending, rng = (
        WordEnding(q, length, int(0.9 * length * (1 - 1 / q)), slopes),
        np.random.default_rng(q),
    )
    words = np.array([ending.encode(number) for number in range(ending.numbers)])
    received = np.choose(rng.integers(3, size=length), words[rng.integers(len(words), size=3)])
    distances = (words != received).sum(axis=1)
    near = np.flatnonzero(distances <= ending.radius)
    assert ending.find(received) == list(zip(near, distances[near], strict=True))
    assert 1 < len(near) <= ending.list_bound
    assert np.array_equal(ending.encode(5, 17), words[5, :17])


@pytest.mark.parametrize(("q", "slopes", "length"), [(2, 16, 16), (2, 8, 13), (3, 9, 9)])
def test_no_received_word_has_a_longer_list_than_the_bound(q, slopes, length):
    rows = np.array(list(itertools.product(range(q), repeat=length)), np.uint8)
    words = [WordEnding(q, length, 0, slopes).encode(number) for number in range(q * slopes)]
    distances = np.array([(rows != word).sum(axis=1) for word in words])
    bounds = [WordEnding(q, length, radius, slopes).list_bound for radius in range(length)]
    longest = [(distances <= radius).sum(axis=0).max() for radius in range(length)]
    assert all(found <= bound for found, bound in zip(longest, bounds, strict=True))
    if length == 16:  # A bent function meets it.
        assert longest[6] == bounds[6] == 16


@pytest.mark.parametrize("q", [2, 3, 256])
def test_the_largest_radius_nears_the_limit_and_noise_is_seldom_listed(q):
    code, length, rng = affine_code(q, q**2 if q < 256 else 16), 1 << 15, np.random.default_rng(q)
    ending = WordEnding(q, length, largest_radius(code, length, listed=400), code.slopes)
    assert ending.radius > 0.94 * length * (1 - 1 / q)
    assert ending.list_bound <= 400
    assert not any(ending.find(rng.integers(q, size=length, dtype=np.uint8)) for _ in range(5))


def test_a_word_looks_like_noise_to_an_ending_of_another_length():
    long, short = (WordEnding(2, length, int(0.42 * length), 256) for length in (4096, 3072))
    assert not any(short.find(long.encode(number)[-3072:]) for number in range(0, 512, 37))
