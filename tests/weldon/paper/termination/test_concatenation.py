import itertools

import numpy as np
import pytest

from weldon.paper.settings import FoldedRs
from weldon.paper.termination import folded_rs
from weldon.paper.termination.choice import menu
from weldon.paper.termination.concatenation import ConcatenatedCode
from weldon.paper.termination.inner_codes import CodebookCode, SyndromeCode
from weldon.paper.termination.list_recovery import FoldedReedSolomon


def every_word(q, length):
    return np.array(list(itertools.product(range(q), repeat=length)), np.uint8)


@pytest.mark.parametrize("kind", [CodebookCode, SyndromeCode])
@pytest.mark.parametrize("shape", [(2, 4, 10, 2), (3, 2, 6, 2), (6, 2, 4, 1), (2, 2, 9, 1)])
def test_inner_lists_are_complete_and_within_their_bounds(kind, shape):
    q, dimension, length, radius = shape
    code, messages = kind(*shape), every_word(q, dimension)
    book = code.encode(messages)
    assert code.distance <= np.count_nonzero(book[1:], axis=1).min()
    for word in every_word(q, length):
        distances = (book != word).sum(axis=1)
        found, errors = code.decode(word)
        assert sorted(found.tolist()) == messages[distances <= radius].tolist()
        assert errors == min(distances.min(), radius + 1)
        assert len(found) <= code.list_sizes[min(radius, np.count_nonzero(word))]


@pytest.mark.parametrize(("radius", "window"), [(2, 1), (1, 2), (2, 2), (3, 2)])
def test_no_attack_within_the_proven_radius_gets_past_the_outer_threshold(radius, window):
    """James's exact optimum, by a knapsack over all that he can do to one inner word."""
    inner, outer = CodebookCode(2, 6, 16, radius), FoldedReedSolomon(31, 2, 15, 4, window)
    words, book = every_word(2, 16).astype(np.int8), inner.encode(every_word(2, 6))
    sizes = sum(((words != codeword).sum(axis=1) <= radius).astype(int) for codeword in book)
    moves = set(zip(words.sum(axis=1).tolist(), sizes.tolist(), strict=True))
    costs = {(0, 0): 0}
    for _ in range(outer.blocks):
        before, costs = costs, {}
        for ((hits, listed), cost), (errors, size) in itertools.product(before.items(), moves):
            after = hits + (errors <= radius), listed + size
            costs[after] = min(costs.get(after, 10**6), cost + errors)
    wins = [cost for (hits, size), cost in costs.items() if hits < outer.agreement_needed(size)]
    proven = ConcatenatedCode(outer, inner).radius
    assert 0 < proven < min(wins)
    assert proven >= 0.9 * min(wins) or sizes.max() > 1


@pytest.mark.parametrize("attack", ["mixture", "words", "random"])
def test_the_default_code_delivers_at_its_radius_with_real_lists(attack):
    report = folded_rs.run(FoldedRs(attack=attack, trials=2))
    assert report.results["delivered"] == 2
    assert report.results["radius"] > 0.01 * report.results["n"]
    assert report.results["recovered"] == report.results["planted"] > 2


def test_far_beyond_the_radius_the_message_is_lost():
    assert folded_rs.run(FoldedRs(rho=0.1, attack="words", trials=1)).results["delivered"] == 0


@pytest.mark.parametrize(("remaining", "length"), [(100, 1), (700, 90), (3000, 40), (3000, 900)])
def test_termination_carries_its_largest_payload_at_its_radius(remaining, length):
    termination, radius = menu(2).best(remaining, length)
    code, payload, rng = termination.code, np.ones(length, np.uint8), np.random.default_rng(0)
    sent = termination.encode(payload, remaining)
    assert len(sent) == remaining
    for attack in ("mixture", "words", "random"):
        received = folded_rs.jam(code, sent[-code.length :], attack, radius, rng)
        found = [termination.payload(f, length) for f in code.decode(received, radius).messages]
        assert any(np.array_equal(each, payload) for each in found)


def test_no_termination_code_has_a_rate_above_one():
    assert menu(2).best(100, 101) is None
