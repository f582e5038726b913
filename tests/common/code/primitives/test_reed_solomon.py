import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.interpolation import constraints, monomials, weighted_degree
from weldon_common.code.primitives.reed_solomon import list_decode, list_recover, zeros_of
from weldon_common.errors import UsageError

VECTORS = Path(__file__).parents[5] / "shared" / "list-decoding-vectors.json"


def all_words(field, points, k):
    polynomials = list(itertools.product(range(field.order), repeat=k))
    return polynomials, np.array([field.evaluate(np.array(p), points) for p in polynomials])


@pytest.mark.skipif(
    not VECTORS.exists(), reason="the published vectors are not beside the checkout"
)
def test_published_vectors():
    cases = json.loads(VECTORS.read_text())["cases"]
    assert cases
    for case in cases:
        field = Field(int(re.search(r"\d+", case["field"])[0]))
        found = list_decode(field, case["points"], case["k"], case["received"], case["radius"])
        assert sorted(found) == sorted(map(tuple, case["list"]))


@pytest.mark.parametrize(("order", "k"), [(7, 2), (8, 2), (11, 3), (16, 3), (32, 2)])
def test_list_decoding_agrees_with_exhaustive_search(order, k):
    rng, field, points = np.random.default_rng(order), Field(order), np.arange(order)
    polynomials, words = all_words(field, points, k)
    radius = order - math.isqrt(order * (k - 1)) - 1
    assert radius > (order - k) // 2
    longest = 0
    for _ in range(25):
        parents = words[rng.integers(len(words), size=2)]
        received = parents[rng.permutation(order) % 2, points]
        received[rng.integers(order)] = rng.integers(order)
        near = np.flatnonzero((words != received).sum(axis=1) <= radius)
        found = list_decode(field, points.tolist(), k, received.tolist(), radius)
        assert sorted(found) == [polynomials[index] for index in near]
        longest = max(longest, len(found))
    assert longest > 1


@pytest.mark.parametrize("order", [7, 16])
def test_soft_recovery_finds_every_polynomial_that_scores_enough(order):
    rng, field, points = np.random.default_rng(1), Field(order), np.arange(order).astype(np.uint8)
    polynomials, words = all_words(field, points, 2)
    promised = 0
    for _ in range(25):
        weights = (rng.random((order, order)) < 0.05).astype(np.int64)
        for word in words[rng.integers(len(words), size=3)]:
            weights[points, word] += rng.integers(0, 4, order)
        degree = weighted_degree(constraints(weights), 2)
        high = np.flatnonzero(weights[points, words].sum(axis=1) > degree)
        found = list_recover(order, 2, zeros_of(points, weights))
        assert {polynomials[index] for index in high} <= set(found)
        assert len(found) <= degree
        promised += len(high)
    assert promised > 20


def test_monomials_are_counted_right():
    for k, degree in itertools.product(range(2, 6), range(-1, 20)):
        pairs = itertools.product(range(20), repeat=2)
        assert monomials(degree, k) == sum(a + (k - 1) * b <= degree for a, b in pairs)


def test_a_radius_past_the_johnson_bound_is_refused():
    with pytest.raises(UsageError, match=r"Johnson bound 4\.35, not 5"):
        list_decode(Field(7), range(7), 2, [0] * 7, 5)
