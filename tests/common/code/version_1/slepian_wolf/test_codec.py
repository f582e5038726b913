import hashlib

import numpy as np
import pytest

from weldon_common.code.version_1 import slepian_wolf
from weldon_common.code.version_1.slepian_wolf import (
    LEVELS,
    describe,
    description_bits,
    recover,
    tolerance,
)
from weldon_common.code.version_1.slepian_wolf.sizes import MAX_CHUNK
from weldon_common.errors import UsageError


def burst(q, count, noise):
    """Symbols that are far from uniform, and errors that are far from random."""
    sent = (np.arange(count) // 100 % q).astype(np.uint8)
    received, errors = sent.copy(), int(noise * count)
    received[:errors] = (sent[:errors].astype(int) + q // 2) % q
    return sent, received


def safe_level(q, count, noise):
    slope = 5 * count**0.5
    return int(np.searchsorted(tolerance(q, count, slope), noise + 12 / slope))


@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 17, 129, 255, 256])
@pytest.mark.parametrize(("count", "share"), [(1024, 0.1), (5001, 0.01), (20_011, 0.5)])
def test_symbols_come_back_from_a_shorter_description(q, count, share):
    noise = share * (1 - 1 / q)
    level, (sent, received) = safe_level(q, count, noise), burst(q, count, noise)
    description = describe(sent, q, level, b"seed")
    assert len(description) == description_bits(q, count)[level] < count * np.log2(q)
    assert np.array_equal(recover(received, q, level, b"seed", description), sent)


@pytest.mark.parametrize("q", [2, 6, 256])
def test_every_level_has_its_stated_length_and_accepts_a_clean_copy(q):
    sent, _ = burst(q, 1200, 0)
    for level in [*range(0, LEVELS, 41), LEVELS - 1]:
        description = describe(sent, q, level, b"")
        assert len(description) == description_bits(q, len(sent))[level]
        assert np.array_equal(recover(sent, q, level, b"", description), sent)


@pytest.mark.parametrize("q", [2, 3, 256])
def test_the_last_level_needs_no_copy(q):
    sent, received = burst(q, 3000, 1)
    description = describe(sent, q, LEVELS - 1, b"seed")
    assert np.array_equal(recover(received, q, LEVELS - 1, b"seed", description), sent)


def test_chunks_give_the_same_bits_on_any_number_of_threads(monkeypatch):
    count = MAX_CHUNK + 3
    level, (sent, received) = safe_level(2, count, 0.03), burst(2, count, 0.02)
    monkeypatch.setenv("WELDON_THREADS", "1")
    description = describe(sent, 2, level, b"seed")
    monkeypatch.setenv("WELDON_THREADS", "3")
    assert np.array_equal(describe(sent, 2, level, b"seed"), description)
    assert np.array_equal(recover(received, 2, level, b"seed", description), sent)
    description[-20_000:] ^= 1
    assert recover(received, 2, level, b"seed", description) is None


@pytest.mark.parametrize("q", [2, 6, 256])
def test_too_much_noise_and_a_wrong_seed_give_none(q):
    sent, received = burst(q, 8000, 0.3)
    level = safe_level(q, 8000, 0.05)
    description = describe(sent, q, level, b"seed")
    assert recover(received, q, level, b"seed", description) is None
    assert recover(sent, q, level, b"other", description) is None


def test_garbage_gives_none_or_valid_symbols():
    rng = np.random.default_rng(0)
    for _ in range(150):
        q, count = int(rng.choice([2, 3, 6, 129, 256])), int(rng.integers(1024, 4000))
        level, received = int(rng.integers(LEVELS)), rng.integers(q, size=count, dtype=np.uint8)
        ones = rng.random(description_bits(q, count)[level]) < rng.choice([0, 0.5, 1])
        found = recover(received, q, level, rng.bytes(8), ones.astype(np.uint8))
        assert found is None or (len(found) == count and found.max() < q)


def test_malformed_input_gives_none():
    sent, _ = burst(3, 2000, 0)
    description = describe(sent, 3, 300, b"")
    assert recover(sent, 3, 300, b"", description[:-1]) is None
    assert recover(sent, 3, 300, b"", description[:0]) is None
    assert recover(sent, 3, 300, b"", description + 2) is None
    assert recover(sent + 1, 3, 300, b"", description) is None
    assert recover(sent[:10], 3, 300, b"", description) is None
    assert recover(sent, 3, -1, b"", description) is None
    assert recover(sent, 3, LEVELS, b"", description) is None


@pytest.mark.parametrize(
    ("count", "value", "q", "level", "cause"),
    [
        (slepian_wolf.min_count(2) - 1, 0, 2, 0, "count"),
        (2000, 2, 2, 0, "less than q"),
        (2000, 0, 257, 0, "q must"),
        (2000, 0, 2, LEVELS, "level"),
    ],
)
def test_describe_names_the_callers_mistake(count, value, q, level, cause):
    with pytest.raises(UsageError, match=cause):
        describe(np.full(count, value, np.uint8), q, level, b"")


PINNED = {
    (2, 1024, 400): "fc9b2995d1a9cb1b",
    (2, 100_003, 700): "9a0f5f7c38594b4b",
    (3, 5000, 500): "eafeb01eb327d153",
    (6, 40_000, 200): "798f6f31a460c6d0",
    (256, 3000, 800): "b532d8427971dd9a",
}


@pytest.mark.parametrize(("q", "count", "level"), PINNED)
def test_descriptions_never_change(q, count, level):
    description = describe(burst(q, count, 0)[0], q, level, bytes(range(8)))
    assert hashlib.sha256(description).hexdigest()[:16] == PINNED[q, count, level]
