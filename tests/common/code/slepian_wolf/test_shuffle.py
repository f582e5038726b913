from collections import Counter

import numpy as np
import pytest

from weldon_common.code.slepian_wolf.shuffle import Shuffle

SIZE, NOISE = 500, 0.1

#: For C chunks, which positions x are wrong. All but the first two aim at the groups.
PATTERNS = {
    "burst": lambda x, chunks: x < NOISE * len(x),
    "comb": lambda x, chunks: x % 10 == 0,
    "one place in each group": lambda x, chunks: (x % chunks == 0) & (x < NOISE * chunks * len(x)),
    "half of each group": lambda x, chunks: (x % chunks < chunks // 2) & (x < 2 * NOISE * len(x)),
    "a diagonal": lambda x, chunks: (x % chunks == x // chunks % chunks) & (x // chunks % 2 == 0),
}


def read_only(values):
    symbols = np.array(values, np.uint8)
    symbols.flags.writeable = False
    return symbols


@pytest.mark.parametrize(("chunks", "size", "count"), [(1, 250, 243), (3, 80, 238), (6, 40, 240)])
def test_chunks_take_one_symbol_of_each_group_and_put_them_back(chunks, size, count):
    shuffle, symbols = Shuffle(b"", chunks, size), read_only(range(1, count + 1))
    parts, back = (
        [shuffle.take(symbols, chunk) for chunk in range(chunks)],
        np.zeros(count, np.uint8),
    )
    assert sorted(np.concatenate(parts)) == [0] * (chunks * size - count) + symbols.tolist()
    marked = np.arange(0, count, 7)
    for chunk, part in enumerate(parts):
        assert np.bincount((part[part > 0] - 1) // chunks).max() == 1
        assert shuffle.places(marked, chunk).tolist() == np.flatnonzero(part % 7 == 1).tolist()
        shuffle.put(back, chunk, part)
    assert np.array_equal(back, symbols)


def test_the_most_chunks_are_still_a_partition():
    shuffle, symbols = Shuffle(b"", 256, 8), read_only(np.arange(2048) % 256)
    taken = np.concatenate([shuffle.take(symbols, chunk) for chunk in range(256)])
    assert np.all(np.bincount(taken) == 8)


@pytest.mark.parametrize("chunks", [2, 8, 20])
@pytest.mark.parametrize("pattern", PATTERNS.values(), ids=PATTERNS)
def test_no_pattern_spreads_a_chunks_errors_more_than_the_bound_allows(chunks, pattern):
    wrong, seeds = read_only(pattern(np.arange(chunks * SIZE), chunks)), 800
    share = wrong.mean()
    taken = np.array([Shuffle(bytes(seed), chunks, SIZE).take(wrong, 1) for seed in range(seeds)])
    counts, variance = taken.sum(axis=1), SIZE * share * min(1 - share, 1 - 1 / chunks)
    assert abs(counts.mean() - share * SIZE) < 4 * (variance / seeds) ** 0.5
    assert counts.var() < variance * (1 + 4 * (2 / seeds) ** 0.5)
    # No place in the chunk is likelier than another to be wrong.
    assert np.abs(taken.mean(axis=0) - share).max() < 5 * (share / seeds) ** 0.5


def test_every_set_of_places_is_equally_likely():
    wrong = read_only([1, 1, 1, 1, 0, 0, 0, 0, 0, 0])
    sets = Counter(bytes(Shuffle(seed.to_bytes(2), 2, 5).take(wrong, 0)) for seed in range(4000))
    assert len(sets) == 10
    assert all(320 < count < 480 for count in sets.values())
