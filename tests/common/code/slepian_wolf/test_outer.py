import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import unpack
from weldon_common.code.slepian_wolf.outer import POLYNOMIALS, OuterCode


def powers_of_alpha(degree):
    """Each round multiplies all the powers so far by the next one, a bit at a time."""

    def double(values):
        return 2 * values ^ POLYNOMIALS[degree] * (values >> degree - 1)

    powers = np.ones(1, np.int32)
    for _ in range(degree):
        factor, term, products = int(double(powers[-1])), powers, np.zeros_like(powers)
        for bit in range(degree):
            products, term = products ^ term * (factor >> bit & 1), double(term)
        powers = np.append(powers, products)
    return powers[:-1]


def flip(words, places):
    flipped = words.copy()
    for place in places:
        flipped[place // 32] ^= np.uint32(1 << place % 32)
    return flipped


@pytest.mark.parametrize("degree", POLYNOMIALS)
def test_the_sketch_is_the_odd_power_sums_in_a_field(degree):
    powers = powers_of_alpha(degree)
    assert np.bincount(powers).max() == 1
    words = np.random.default_rng(0).integers(2**32, size=2**degree // 32 - 1, dtype=np.uint32)
    places = np.flatnonzero(unpack(words))
    sums = [np.bitwise_xor.reduce(powers[places * j % len(powers)]) for j in (1, 3, 5)]
    expected = [total >> bit & 1 for total in sums for bit in range(degree)]
    assert OuterCode(degree, 3).sketch(words).tolist() == expected


@pytest.mark.parametrize(("degree", "radius"), [(9, 1), (10, 2), (13, 6), (16, 24)])
def test_it_corrects_up_to_its_radius_and_never_returns_a_farther_word(degree, radius):
    rng, code = np.random.default_rng(degree), OuterCode(degree, radius)
    words = rng.integers(2**32, size=2**degree // 32 - 4, dtype=np.uint32)
    sketch, length = code.sketch(words), 32 * len(words)
    assert np.array_equal(code.correct(flip(words, [0, length - 1][:radius]), sketch), words)
    for errors in range(2 * radius + 3):
        noisy = flip(words, rng.choice(length, errors, replace=False))
        found = code.correct(noisy, sketch)
        if errors <= radius:
            assert np.array_equal(found, words)
        elif found is not None:
            assert np.array_equal(code.sketch(found), sketch)
            assert unpack(found ^ noisy).sum() <= radius


def test_a_word_longer_than_the_field_is_refused():
    with pytest.raises(ValueError, match="too long"):
        OuterCode(9, 1).sketch(np.zeros(16, np.uint32))
