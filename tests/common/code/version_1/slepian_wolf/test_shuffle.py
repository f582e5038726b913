from collections import Counter

import numpy as np

from weldon_common.code.version_1.slepian_wolf.shuffle import shuffled_chunks

KEY = np.uint64(7)


def test_chunks_are_even_parts_of_one_permutation():
    parts = list(shuffled_chunks(KEY, 1001, 3))
    assert [len(part) for part in parts] == [333, 334, 334]
    assert np.array_equal(np.concatenate(parts), next(shuffled_chunks(KEY, 1001, 1)))
    assert sorted(np.concatenate(parts)) == list(range(1001))


def test_every_order_is_equally_likely():
    orders = Counter(tuple(next(shuffled_chunks(np.uint64(key), 4, 1))) for key in range(12_000))
    assert len(orders) == 24
    assert all(400 < count < 600 for count in orders.values())
