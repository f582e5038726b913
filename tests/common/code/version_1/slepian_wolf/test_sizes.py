import hashlib
import math

import numpy as np
import pytest

from weldon_common.code.bounds import entropy
from weldon_common.code.version_1.slepian_wolf import LEVELS, description_bits
from weldon_common.code.version_1.slepian_wolf.sizes import design_noise

COUNTS = [1024, 1025, 1999, 4096, 30_000, 2**17 - 1, 2**20, 2**20 + 1, 5_000_000, 2**26]


@pytest.mark.parametrize("q", [2, 3, 5, 6, 9, 129, 256])
def test_lengths_rise_with_the_level_and_exceed_the_entropy(q):
    entropies = np.array([entropy(q, p) for p in design_noise(q)]) * math.log2(q)
    for count in COUNTS:
        bits = description_bits(q, count)
        assert bits.shape == (LEVELS,)
        assert bits.dtype == np.int64
        assert np.diff(bits).min() >= 0
        assert np.all(bits > count * entropies)


@pytest.mark.parametrize("q", [2, 3, 6, 256])
@pytest.mark.parametrize("count", [2**12, 30_000, 2**20])
def test_the_gap_to_the_entropy_has_no_holes(q, count):
    entropies = np.array([entropy(q, p) for p in design_noise(q)])
    gaps = description_bits(q, count) / (count * math.log2(q)) - entropies
    assert gaps[entropies < 0.85].max() < 0.02 + (3.5 if q == 2 else 7) / math.sqrt(count)


PINNED = {
    2: "658ef34b13c1b1a3",
    3: "7567e629b4b33a60",
    6: "1c33185fe3b1c5c0",
    129: "a53cdd33882909de",
    256: "f400144ffa08155d",
}


@pytest.mark.parametrize("q", PINNED)
def test_lengths_never_change(q):
    lengths = np.array([description_bits(q, count) for count in COUNTS], "<i8")
    assert hashlib.sha256(lengths).hexdigest()[:16] == PINNED[q]
