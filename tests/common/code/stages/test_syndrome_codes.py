"""What a syndrome stage and the planner rely on, for every row of the table of codes."""

import numpy as np
import pytest

from weldon_common.code.stages.syndrome_codes import CODES

pytestmark = [
    pytest.mark.parametrize("code", CODES.values(), ids=CODES),
    pytest.mark.parametrize("q", [2, 5, 256]),
]


def noisy_pair(rng, q, count, wrong):
    sent = rng.integers(q, size=count, dtype=np.uint8)
    received = sent.copy()
    received[:wrong] = (sent[:wrong] + rng.integers(1, q, wrong)) % q  # One burst.
    return sent, received


def test_its_tables_have_a_value_for_each_level(code, q):
    count = 3 * code.MIN_COUNT
    bits = code.description_bits(q, count)
    tables = code.design_noise(q, count), code.tolerance(q, count, 500), *code.waterfall(q, count)
    assert [len(table) for table in tables] == [len(bits)] * 4
    assert np.all(np.diff(bits) >= 0)
    assert 0 <= code.floor(q, count) < 1
    assert 0 < code.word_length(q, count) < 2 * count


def test_it_fails_no_more_often_than_its_bound(code, q):
    """At the noise where the bound is e^−4, two failures in 12 would be a chance of 1 in 50."""
    rng, count, slope = np.random.default_rng(q), 2 * code.MIN_COUNT, 400
    noises = code.tolerance(q, count, slope) - 4 / slope
    level, failures = int(np.argmax(noises > 0.08)), 0
    bits = int(code.description_bits(q, count)[level])
    assert bits < count * np.log2(q)
    for _ in range(12):
        (sent, received), seed = noisy_pair(rng, q, count, int(noises[level] * count)), rng.bytes(8)
        description = code.describe(sent, q, level, seed)
        assert len(description) == -(-bits // 8)
        assert int.from_bytes(description, "little") >> bits == 0
        failures += not np.array_equal(code.recover(received, q, level, seed, description), sent)
    assert failures < 2


def test_far_past_its_waterfall_only_revealed_symbols_help(code, q):
    rng, count = np.random.default_rng(q), 2 * code.MIN_COUNT
    middle = code.waterfall(q, count)[0]
    level = int(np.argmax(middle > 0.05))
    sent, received = noisy_pair(rng, q, count, wrong := int(3 * middle[level] * count))
    description = code.describe(sent, q, level, b"seed")
    assert not np.array_equal(code.recover(received, q, level, b"seed", description), sent)
    certain = np.arange(wrong - wrong // 8)
    received[certain] = sent[certain]
    assert np.array_equal(code.recover(received, q, level, b"seed", description, certain), sent)
