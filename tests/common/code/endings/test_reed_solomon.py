import itertools

import numpy as np
import pytest

from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.interpolation import monomials
from weldon_common.code.primitives.radius import frontier

SMALL = [(2, 128), (2, 200), (3, 96), (6, 80), (256, 32)]


def small_code(q, length):
    """A code with all of its words."""
    codes = frontier(q, length, 8)
    code = ReedSolomonEnding(q, length, *codes[codes["field_bits"] * codes["k"] <= 12][-1].tolist())
    return code, np.array([code.encode(number) for number in range(code.numbers)])


def best_code(q, length, bits):
    return ReedSolomonEnding(q, length, *frontier(q, length, bits)[-1].tolist())


def mixture(code, truth, rivals, rng):
    """`radius` errors that move whole spans, or single symbols, towards other words."""
    received = truth.copy()
    source = np.choose(rng.integers(len(rivals), size=code.length), rivals)
    places = np.flatnonzero(source != truth)
    places = rng.permutation(places) if rng.random() < 0.5 else np.roll(places, rng.integers(999))
    received[places[: code.radius]] = source[places[: code.radius]]
    return received


def test_every_alphabet_decodes_at_its_radius():
    rng = np.random.default_rng(0)
    for q in range(2, 257):
        code = ReedSolomonEnding.cheapest(q, 600, 1 << 16, 130)
        truth = code.encode(54321)
        assert truth.max() < q
        assert 54321 in code.decode(mixture(code, truth, [code.encode(q)], rng))


@pytest.mark.parametrize(("q", "length"), SMALL)
def test_the_list_is_what_exhaustive_search_finds_past_half_the_distance(q, length):
    (code, words), rng = small_code(q, length), np.random.default_rng(length)
    used = code.points * code.span
    assert 2 * code.radius >= (words[1:] != words[0]).sum(axis=1).min()
    longest = 0
    for _ in range(40):
        truth, *rivals = words[rng.integers(len(words), size=rng.integers(2, 4))]
        received = mixture(code, truth, rivals, rng)
        near = np.flatnonzero((words != received)[:, :used].sum(axis=1) <= code.radius)
        assert sorted(code.decode(received)) == near.tolist()
        longest = max(longest, len(near))
    assert 1 < longest <= code.list_bound


@pytest.mark.parametrize(("q", "length"), SMALL)
def test_the_quick_exit_misses_no_word_on_the_way_between_two_neighbours(q, length):
    code, words = small_code(q, length)
    used, distances = code.points * code.span, (words != words[0]).sum(axis=1)
    assert code.geometry.distance <= distances[1:].min()
    received, neighbour = words[0].copy(), words[1 + distances[1:].argmin()]
    for place in np.flatnonzero(received != neighbour):
        received[place] = neighbour[place]
        near = np.flatnonzero((words != received)[:, :used].sum(axis=1) <= code.radius)
        assert sorted(code.decode(received)) == near.tolist()


@pytest.mark.parametrize(("q", "length", "bits"), [(2, 64, 8), (2, 96, 12), (3, 48, 8), (4, 48, 8)])
def test_no_error_pattern_within_the_radius_hides_the_true_word(q, length, bits):
    """Try every content of a span, then combine the spans in every way by dynamic programming."""
    checked = 0
    for row in frontier(q, length, bits):
        code = ReedSolomonEnding(q, length, *row.tolist())
        if q**code.span > 70_000:
            continue
        spans = np.array(list(itertools.product(range(q), repeat=code.span)), np.uint8)
        agreements = inner_code(q, code.field_bits).agreements(spans)
        weights = np.maximum(0, (agreements - code.threshold) // code.step + 1)
        raised = (weights * (weights + 1) // 2).sum(axis=1)
        assert raised.max() * code.points <= code.conditions
        most = np.full(code.span + 1, -1)
        np.maximum.at(most, agreements, raised[:, None])
        states = {(0, 0): 0}  # (errors, score) -> most conditions
        for _ in range(code.points):
            states, before = {}, states
            for ((errors, score), conditions), agreement in itertools.product(
                before.items(), np.flatnonzero(most >= 0).tolist()
            ):
                weight = max(0, (agreement - code.threshold) // code.step + 1)
                key = (errors + code.span - agreement, score + weight)
                if key[0] <= code.radius:
                    states[key] = max(states.get(key, 0), conditions + most[agreement])
        assert all(monomials(score - 1, code.k) > c for (_, score), c in states.items())
        checked += 1
    assert checked


def test_a_long_binary_code_reaches_well_past_a_quarter():
    code, rng = best_code(2, 1 << 15, 24), np.random.default_rng(2)
    assert code.radius > 0.34 * code.length
    for rivals in (1, 3, 9):
        words = [code.encode(number) for number in range(rivals + 1)]
        assert 0 in code.decode(mixture(code, words[0], words[1:], rng))
