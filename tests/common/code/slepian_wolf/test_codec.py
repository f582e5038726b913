import hashlib
import tracemalloc

import numpy as np
import pytest

from weldon_common.code.slepian_wolf import (
    MIN_COUNT,
    describe,
    description_bits,
    recover,
    tolerance,
    waterfall,
)
from weldon_common.code.slepian_wolf.sizes import layout
from weldon_common.errors import UsageError


def burst(q, count, noise):
    """Symbols that are far from uniform, and errors that are far from random."""
    sent = (np.arange(count) // 100 % q).astype(np.uint8)
    received, errors = sent.copy(), int(noise * count)
    received[:errors] = (sent[:errors].astype(int) + q // 2) % q
    return sent, received


def safe_level(q, count, noise):
    slope = 5 * count**0.5
    return int(np.argmax(tolerance(q, count, slope) >= noise + 12 / slope))


@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 17, 129, 255, 256])
@pytest.mark.parametrize(("count", "share"), [(1024, 0.1), (5001, 0.01), (20_011, 0.5)])
def test_symbols_come_back_from_a_shorter_description(q, count, share):
    noise = share * (1 - 1 / q)
    level, (sent, received) = safe_level(q, count, noise), burst(q, count, noise)
    description = describe(sent, q, level, b"seed")
    assert 8 * len(description) < count * np.log2(q)
    assert np.array_equal(recover(received, q, level, b"seed", description), sent)


@pytest.mark.parametrize(("q", "count"), [(2, 1200), (2, 40_001), (6, 1200), (256, 1200)])
def test_every_level_has_its_stated_length_and_accepts_a_clean_copy(q, count):
    sent, lengths = burst(q, count, 0)[0], description_bits(q, count).tolist()
    for level in [*range(0, len(lengths), len(lengths) // 32 + 1), len(lengths) - 1]:
        description = describe(sent, q, level, b"")
        assert len(description) == -(-lengths[level] // 8)
        assert int.from_bytes(description, "little") >> lengths[level] == 0
        assert np.array_equal(recover(sent, q, level, b"", description), sent)


@pytest.mark.parametrize("q", [2, 3, 256])
def test_the_last_level_needs_no_copy(q):
    (sent, received), level = burst(q, 3000, 1), len(description_bits(q, 3000)) - 1
    description = describe(sent, q, level, b"seed")
    assert np.array_equal(recover(received, q, level, b"seed", description), sent)


def test_chunks_give_the_same_bytes_on_any_number_of_threads(monkeypatch):
    count = 2**21 + 3
    assert layout(2, count).chunks > 1
    level, (sent, received) = safe_level(2, count, 0.04), burst(2, count, 0.02)
    monkeypatch.setenv("WELDON_THREADS", "1")
    description = describe(sent, 2, level, b"seed")
    assert 8 * len(description) == description_bits(2, count)[level]
    monkeypatch.setenv("WELDON_THREADS", "3")
    assert describe(sent, 2, level, b"seed") == description
    assert np.array_equal(recover(received, 2, level, b"seed", description), sent)
    assert recover(received, 2, level, b"seed", description[:-3000] + bytes(3000)) is None


def test_memory_follows_the_chunk_and_not_the_input(monkeypatch):
    monkeypatch.setenv("WELDON_THREADS", "1")
    sent, level = np.zeros(2**23, np.uint8), len(description_bits(4, 2**23)) - 1
    recover(sent[:1024], 4, 63, b"", describe(sent[:1024], 4, 63, b""))
    tracemalloc.start()
    found = recover(sent, 4, level, b"", describe(sent, 4, level, b""))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not found.any()
    # A permutation of the whole input would take four bytes a symbol by itself.
    assert peak < 4 * len(sent)


@pytest.mark.parametrize(("q", "count"), [(2, 50_000), (3, 50_000)])
def test_revealed_symbols_rescue_a_copy_with_too_much_noise(q, count):
    level = safe_level(q, count, 0.05)
    middle, deviation = (values[level] for values in waterfall(q, count))
    sent, received = burst(q, count, middle + 5 * deviation)
    certain = np.flatnonzero((sent == received) & (np.random.default_rng(q).random(count) < 0.9))
    description = describe(sent, q, level, b"")
    assert recover(received, q, level, b"", description) is None
    assert np.array_equal(recover(received, q, level, b"", description, certain), sent)


@pytest.mark.parametrize(("q", "count"), [(2, 9000), (3, 9000), (256, 9000), (2, 2**21)])
def test_a_certain_symbol_is_believed_even_against_the_description(q, count):
    level, (sent, received) = safe_level(q, count, 0.1), burst(q, count, 0.05)
    description, wrong = describe(sent, q, level, b""), sent != received
    for certain, right in ((np.flatnonzero(~wrong), True), (np.flatnonzero(wrong), False)):
        assert np.array_equal(recover(received, q, level, b"", description, certain), sent) == right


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
        lengths, received = description_bits(q, count), rng.integers(q, size=count, dtype=np.uint8)
        level = int(rng.integers(len(lengths)))
        ones = np.packbits(rng.random(lengths[level]) < rng.choice([0, 0.5, 1]), bitorder="little")
        certain = rng.integers(count, size=rng.choice([0, count]))
        found = recover(received, q, level, rng.bytes(8), ones.tobytes(), certain)
        assert found is None or (len(found) == count and found.max() < q)


def test_malformed_input_gives_none():
    sent, lengths = burst(3, 2000, 0)[0], description_bits(3, 2000)
    level = int(np.argmax(lengths % 8 > 0))
    description = describe(sent, 3, level, b"")
    assert recover(sent, 3, level, b"", description, np.array([0, 1999])) is not None
    for bad in (description[:-1], b"", description[:-1] + bytes([description[-1] | 128])):
        assert recover(sent, 3, level, b"", bad) is None
    for symbols in (sent + 1, sent[:10], sent.astype(np.int64)):
        assert recover(symbols, 3, level, b"", description) is None
    for other in (-1, len(lengths)):
        assert recover(sent, 3, other, b"", description) is None
    for position in (-1, 2000):
        assert recover(sent, 3, level, b"", description, np.array([position])) is None


@pytest.mark.parametrize(
    ("count", "value", "q", "level", "cause"),
    [
        (MIN_COUNT - 1, 0, 2, 0, "count"),
        (2000, 2, 2, 0, "less than q"),
        (2000, 0, 257, 0, "q must"),
        (2000, 0, 2, 64, "level"),
    ],
)
def test_describe_names_the_callers_mistake(count, value, q, level, cause):
    with pytest.raises(UsageError, match=cause):
        describe(np.full(count, value, np.uint8), q, level, b"")


PINNED = {
    (2, 1024, 25): "bf3e8b8b16b6179e",
    (2, 100003, 350): "25ca209b9639f3ea",
    (2, 6291457, 1900): "f8978812afc71ad4",
    (3, 5000, 62): "051946f7c938c7ea",
    (6, 40000, 100): "0272921ab833490c",
    (256, 3000, 100): "d3cbd5265da51b35",
    (256, 1048577, 1200): "b96b5e42e934aed7",
}


@pytest.mark.parametrize(("q", "count", "level"), PINNED)
def test_descriptions_never_change(q, count, level):
    description = describe(burst(q, count, 0)[0], q, level, bytes(range(8)))
    assert hashlib.sha256(description).hexdigest()[:16] == PINNED[q, count, level]
