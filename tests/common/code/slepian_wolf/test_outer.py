import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import unpack
from weldon_common.code.slepian_wolf.outer import POLYNOMIALS, OuterCode


def powers_of_alpha(degree):
    powers = [1]
    for _ in range(2**degree - 2):
        doubled = 2 * powers[-1]
        powers.append(doubled ^ POLYNOMIALS[degree] if doubled >> degree else doubled)
    return np.array(powers)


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
