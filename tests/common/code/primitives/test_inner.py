import itertools

import numpy as np
import pytest

from weldon_common.code.primitives.inner import InnerCode


def test_every_alphabet_has_words_that_overlap_no_more_than_stated():
    for q in range(2, 257):
        code = InnerCode(q, 6)
        span = 2 * code.length + 3
        words = code.encode(np.arange(code.size), span)
        shared = (words[:, None] == words).sum(axis=2)
        np.fill_diagonal(shared, 0)
        assert words.max() < q
        assert shared.max() <= code.overlap(span) < span


@pytest.mark.parametrize("q", [2, 3, 6, 16, 100, 256])
def test_agreements_match_direct_comparison(q):
    code, rng = InnerCode(q, 8), np.random.default_rng(q)
    for span in (1, code.length, 2 * code.length + 5):
        rows = rng.integers(q, size=(4, span), dtype=np.uint8)
        words = code.encode(np.arange(code.size), span)
        assert np.array_equal(code.agreements(rows), (rows[:, None] == words).sum(axis=2))


@pytest.mark.parametrize(
    ("q", "bits", "span"), [(2, 4, 8), (2, 4, 13), (2, 5, 9), (3, 3, 8), (4, 4, 6), (6, 4, 6)]
)
def test_the_geometry_holds_for_every_received_word(q, bits, span):
    code = InnerCode(q, bits)
    rows = np.array(list(itertools.product(range(q), repeat=span)), np.uint8)
    agreements = code.agreements(rows)
    assert (-np.sort(-agreements, axis=1) <= code.ceilings(span)).all()
    correlations = (code.alphabet * agreements / span - 1) / (code.alphabet - 1)
    assert (correlations.clip(0) ** 2).sum(axis=1).max() <= code.energy(span) + 1e-9
