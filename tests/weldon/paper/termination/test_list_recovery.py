import itertools

import numpy as np
import pytest

from weldon.paper.termination.folded_rs import plant
from weldon.paper.termination.list_recovery import FoldedReedSolomon
from weldon.paper.termination.prime_field import AffineSpace, generator_powers, prime_at_most


def test_the_codeword_is_the_polynomial_at_powers_of_a_generator():
    points = generator_powers(13).tolist()
    assert sorted(points) == list(range(1, 13))
    codeword = FoldedReedSolomon(13, 3, 4, 3, 2).encode(np.array([5, 0, 7]))
    assert codeword.ravel().tolist() == [(5 + 7 * x * x) % 13 for x in points]
    assert prime_at_most(256) == 251


@pytest.mark.parametrize(("fold", "blocks", "window"), [(2, 9, 1), (2, 9, 2), (3, 6, 3), (4, 4, 3)])
def test_recovery_finds_exactly_what_exhaustive_search_finds(fold, blocks, window):
    code, rng = FoldedReedSolomon(19, fold, blocks, 3, window), np.random.default_rng(1)
    messages = np.array(list(itertools.product(range(19), repeat=3)))
    book = (messages @ generator_powers(19)[np.outer(range(3), range(fold * blocks)) % 18]) % 19
    book = book.reshape(-1, blocks, fold)
    lengths = set()
    for _ in range(60):
        planted = book[rng.integers(0, len(book), rng.integers(1, window + 1))]
        junk = rng.random(planted.shape[:2]) < rng.uniform(0, 0.5)
        planted[junk] = rng.integers(0, 19, (junk.sum(), fold))
        lists = [rows[rng.random(len(rows)) < 0.9] for rows in planted.swapaxes(0, 1)]
        hits = sum((book[:, i, None] == rows).all(2).any(1) for i, rows in enumerate(lists))
        expected = messages[hits >= code.agreement_needed(sum(map(len, lists)))]
        assert code.recover(lists).messages == list(map(tuple, expected.tolist()))
        lengths.add(len(expected))
    assert lengths >= ({0, 1} if window == 1 else {0, 1, 2})


def test_pruning_separates_four_messages_in_a_space_of_three_dimensions():
    code = FoldedReedSolomon(257, 12, 20, 12, 4)
    hidden, found, recovered = plant(code, np.random.default_rng(0))
    assert (hidden, found, len(recovered.messages), recovered.dimension) == (4, 4, 4, 3)


def test_folding_decodes_past_the_johnson_bound():
    code, rng = FoldedReedSolomon(1021, 20, 24, 120, 4), np.random.default_rng(0)
    message, errors = rng.integers(0, 1021, 120), 13
    assert errors / 24 > 1 - (120 / 480) ** 0.5
    received = code.encode(message)
    received[:errors] = code.encode(rng.integers(0, 1021, 120))[:errors]
    found = code.recover(list(received[:, None])).messages
    assert tuple(message.tolist()) in found
    assert len(found) == 2


def test_an_affine_space_is_cut_by_equations():
    plane = AffineSpace(7, np.array([[1, 1, 0], [2, 0, 1]]))
    point = plane.where(np.array([[-3, 1, 1], [-1, 1, -1]]))
    assert point.columns.tolist() == [[3], [3]]
    assert plane.where(np.array([[1, 1, 1], [2, 1, 1]])) is None
