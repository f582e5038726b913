import collections
import hashlib

import numpy as np

from weldon_common.code import expansion


def splitmix(state):
    while True:
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def test_the_generator_is_splitmix64():
    assert expansion.draw(np.uint64(0), 0) == 0xE220A8397B1DCDAF


def test_uniform_follows_its_specification():
    stream = splitmix(int.from_bytes(hashlib.sha256(b"samples\0seed").digest()[:8]))
    expected = [next(stream) * (2**32 - 5) >> 64 for _ in range(200)]
    assert expansion.uniform(b"seed", "samples", 200, 2**32 - 5).tolist() == expected


def test_every_permutation_is_about_equally_likely():
    seen = collections.Counter(
        tuple(expansion.permutation(seed.to_bytes(8), "order", 3).tolist()) for seed in range(6000)
    )
    assert len(seen) == 6
    assert all(sorted(order) == [0, 1, 2] and 880 < count < 1120 for order, count in seen.items())
