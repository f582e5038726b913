import itertools

import numpy as np
import pytest

from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.primitives import welch_berlekamp
from weldon_common.code.primitives.concatenated import Concatenation
from weldon_common.code.primitives.linear import linear_codes


def test_every_pattern_within_the_radius_of_a_small_code_is_corrected():
    code = Concatenation(linear_codes(2)[5, 4], k=2, points=3)
    word = code.encode(0xB7, 25)
    assert code.radius(5) == 2
    for errors in range(3):
        for places in itertools.combinations(range(25), errors):
            received = word.copy()
            received[list(places)] ^= 1
            assert code.decode(received, 2) == (0xB7, errors)


@pytest.mark.parametrize("spans", range(2, 12))
def test_no_prefix_of_a_small_code_has_less_than_its_designed_distance(spans):
    code = Concatenation(linear_codes(2)[8, 4], k=2, points=4)
    weights = [np.count_nonzero(code.encode(number, 8 * spans)) for number in range(1, 256)]
    assert min(weights) >= code.distance(spans) > min(weights) - 8


@pytest.mark.parametrize(
    "name", [(2, 24, 12), (2, 16, 5), (3, 12, 6), (8, 9, 3), (251, 6, 2), (256, 2, 2)]
)
@pytest.mark.parametrize(("k", "points", "spans"), [(5, 30, 30), (4, 11, 40), (1, 3, 7)])
def test_errors_towards_the_nearest_rival_are_corrected_however_they_are_shared(
    name, k, points, spans
):
    inner, rng = linear_codes(name[0])[name[1:]], np.random.default_rng(k)
    code = Concatenation(inner, k, points)
    words = inner.encode(np.arange(1 << inner.bits))
    for _ in range(25):
        # The rival shares the first k − 1 values. Each span moves towards a near inner word.
        number = int(rng.integers(1 << inner.bits))
        word = code.encode(number, spans * inner.length).reshape(spans, -1)
        rival = code.encode(number ^ 1 << inner.bits * (k - 1), word.size).reshape(spans, -1)
        received, left = word.copy(), code.radius(spans)
        least = rng.integers(inner.distance // 2 + 1)
        for span in rng.permutation(np.flatnonzero((word != rival).any(axis=1))):
            others = words[rng.integers(len(words), size=300)]
            apart = (others != word[span]).sum(axis=1)
            near = others[np.where(apart, apart, inner.length + 1).argmin()]
            target = rival[span] if least % 2 else near
            places = np.flatnonzero(target != word[span])
            places = places[: min(left, rng.integers(least, inner.distance - least + 1))]
            received[span, places], left = target[places], left - len(places)
        errors = code.radius(spans) - left
        assert code.decode(received.ravel(), code.radius(spans)) == (number, errors)


def test_even_noise_far_past_the_radius_is_corrected_from_a_long_enough_prefix():
    code, rng = Concatenation(linear_codes(2)[24, 12], 100, 4096), np.random.default_rng(0)
    received = code.encode(3**700, 4000) ^ (rng.random(4000) < 0.1)
    assert code.decode(received[:2500]) is None
    number, errors = code.decode(received)
    assert number == 3**700
    assert errors > 1.3 * code.radius(4000 // 24)


@pytest.mark.parametrize("name", [(2, 24, 12), (2, 32, 6), (3, 20, 5), (256, 4, 2)])
def test_noise_does_not_reach_the_outer_decoder(name, monkeypatch):
    monkeypatch.delattr(welch_berlekamp, "decode")
    code = Concatenation(linear_codes(name[0])[name[1:]], 20, 60)
    noise = np.random.default_rng(0).integers(name[0], size=600 * name[1], dtype=np.uint8)
    assert code.decode(noise, code.radius(600)) is None


@pytest.mark.parametrize(
    ("q", "n", "rate"), [(2, 1 << 12, 0.195), (2, 1 << 15, 0.195), (256, 1 << 14, 0.59)]
)
def test_a_tenth_of_the_symbols_is_corrected_at_the_promised_rate(q, n, rate):
    assert UniqueEnding.largest_radius(q, n, 1 << int(rate * n * np.log2(q))) >= n // 10


@pytest.mark.parametrize("q", [2, 3, 5, 6, 10, 16, 37, 100, 255, 256])
def test_the_radius_rises_steadily_with_the_length_and_each_one_can_be_had(q):
    lengths = np.geomspace(3000, 1 << 22, 120).astype(int).tolist()
    radii = [UniqueEnding.largest_radius(q, length, 1 << 2000) for length in lengths]
    shares = np.divide(radii, lengths)
    assert (shares > (0.87 if q in (3, 5, 6) else 0.96) * np.maximum.accumulate(shares)).all()
    assert shares[-1] > 0.85 * (1 - 1 / q) / 2
    for length, radius in zip(lengths[::7], radii[::7], strict=True):
        for wanted in radius, radius // 2, 0:
            ending = UniqueEnding.cheapest(q, length, 1 << 2000, wanted)
            assert ending.radius >= wanted
            assert UniqueEnding.read(q, length, ending.row()[2:]) == ending
