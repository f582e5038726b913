import itertools

import numpy as np
import pytest

from weldon_common.code.primitives.affine import affine_code, slope_counts, tally

CODES = [(2, 1), (2, 2), (2, 64), (3, 2), (3, 18), (4, 2), (4, 32), (6, 1), (6, 10), (16, 64)]
CODES += [(37, 4), (256, 1), (256, 8)]


def all_words(code, span):
    return code.encode(np.arange(code.words), span)


@pytest.mark.parametrize(("q", "slopes"), CODES)
@pytest.mark.parametrize("repeats", [0.4, 1, 2.5, 300])
def test_the_transform_counts_what_comparing_every_word_does(q, slopes, repeats):
    code = affine_code(q, slopes)
    assert slopes in slope_counts(q, code.words)
    span = min(3000, max(1, int(repeats * code.length)))
    rows = np.random.default_rng(q).integers(q, size=(3, span), dtype=np.uint8)
    counted = (rows[:, None] == all_words(code, span)).sum(axis=2)
    assert np.array_equal(code.agreements(tally(rows, code.length, code.q)), counted)


@pytest.mark.parametrize(("q", "slopes"), [*CODES, (256, 512)])
def test_two_words_agree_in_one_place_out_of_the_alphabet_or_in_none(q, slopes):
    code = affine_code(q, slopes)
    word = np.random.default_rng(q).integers(code.words)
    row = code.encode(np.array([word]), code.length)
    (agreements,) = code.agreements(tally(row, code.length, code.q))
    expected = np.full((slopes, code.alphabet), code.length // code.alphabet)
    expected[word // code.alphabet] = 0
    expected.flat[word] = code.length
    assert np.array_equal(agreements, expected.ravel())


@pytest.mark.parametrize(("q", "slopes", "span"), [(2, 8, 8), (2, 8, 13), (3, 3, 7), (6, 2, 5)])
def test_no_row_has_more_energy_than_bessels_inequality_allows(q, slopes, span):
    code = affine_code(q, slopes)
    rows = np.array(list(itertools.product(range(q), repeat=span)), np.uint8)
    shares = (rows[:, None] == all_words(code, span)).mean(axis=2)
    correlations = np.maximum(0, code.alphabet * shares - 1) / (code.alphabet - 1)
    assert 0.85 * code.energy(span) < (correlations**2).sum(axis=1).max() < code.energy(span) + 1e-9
