import hashlib
import math

import numpy as np
import pytest

from weldon_common.code.bounds import entropies
from weldon_common.code.slepian_wolf import MAX_COUNT, description_bits, design_noise, waterfall
from weldon_common.code.slepian_wolf.sizes import layout

COUNTS = [1024, 1025, 1999, 4096, 30_000, 2**17 - 1, 2**20, 2**20 + 1, 5_000_000, MAX_COUNT]


@pytest.mark.parametrize("q", [2, 3, 5, 6, 9, 129, 256])
def test_lengths_rise_with_the_level_and_exceed_the_entropy(q):
    for count in COUNTS + np.geomspace(1024, MAX_COUNT, 40).astype(int).tolist()[1:-1]:
        bits, noise = description_bits(q, count), design_noise(q, count)
        assert bits.shape == noise.shape
        assert bits.dtype == np.int64
        assert np.diff(bits).min() >= 0
        assert np.all(bits >= count * entropies(q, noise) * math.log2(q) - 1e-3)
        assert layout(q, count).chunks <= 256


@pytest.mark.parametrize("q", [2, 3, 6, 256])
@pytest.mark.parametrize("count", [2**12, 30_000, 2**20])
def test_the_gap_to_the_entropy_has_no_holes(q, count):
    entropy = entropies(q, design_noise(q, count))
    gaps = description_bits(q, count) / (count * math.log2(q)) - entropy
    assert gaps[entropy < 0.85].max() < 0.01 + (3.5 if q == 2 else 7) / math.sqrt(count)


def test_levels_are_few_for_short_words_and_fine_for_long_ones():
    assert len(description_bits(2, 1024)) < 100
    near = np.abs(design_noise(2, 2**27) - 0.1) < 0.03
    assert np.diff(entropies(2, design_noise(2, 2**27)[near])).max() < 0.0004


@pytest.mark.parametrize(("q", "noise"), [(2, 0.44), (256, 0.93)])
def test_levels_that_save_something_reach_high_noise(q, noise):
    level = np.argmax(waterfall(q, 2**24)[0] > noise)
    assert description_bits(q, 2**24)[level] < 0.995 * 2**24 * math.log2(q)


PINNED = {
    2: "37daef26e7425f30",
    3: "3d531b81759edc7c",
    6: "152e58dfb6006f65",
    129: "d27311a0f7e09c6d",
    256: "534491df91e78358",
}


@pytest.mark.parametrize("q", PINNED)
def test_lengths_never_change(q):
    lengths = np.concatenate([description_bits(q, count) for count in COUNTS]).astype("<i8")
    assert hashlib.sha256(lengths).hexdigest()[:16] == PINNED[q]
