import itertools

import numpy as np
import pytest

from scripts.search_multiplicity_rules import FIELDS, beaten, candidates
from weldon_common.code.primitives.linear import linear_codes
from weldon_common.code.primitives.multiplicities import FINENESS, rules


def holds(code, rule, rows):
    """The proof's inequality, for every row and every word, from distances counted directly."""
    words = code.encode(np.arange(1 << code.bits))
    errors = sum((rows[:, None, at] != words[:, at]).astype("i2") for at in range(code.length))
    errors = np.sort(errors)[:, : rule.conditions + 2].astype(np.int64)
    multiplicities = np.pad(rule.multiplicities(errors[:, :-1]), ((0, 0), (0, 1)))
    raised = (multiplicities * (multiplicities + 1) // 2).sum(axis=1, keepdims=True)
    deserts = rule.credit - errors * FINENESS // rule.step
    fair = rule.height * multiplicities - raised >= deserts
    return (
        fair.all()
        and raised.max() <= rule.conditions
        and not multiplicities[errors > rule.reach].any()
    )


@pytest.mark.system
@pytest.mark.parametrize("name", [(2, 16, 5), (2, 13, 8), (3, 10, 6), (4, 6, 3), (16, 4, 2)])
def test_a_proven_rule_holds_for_every_row_of_a_small_code(name):
    code = linear_codes(name[0])[name[1:]]
    # Every row is a word plus one of these, but only some words are values.
    tails = itertools.product(range(code.order), repeat=code.length - code.dimension)
    rows = np.pad(np.array(list(tails), np.uint8), ((0, 0), (code.dimension, 0)))
    proven = list(candidates(code.length, code.distance, code.order))[::3]
    assert all(holds(code, rule, rows) for rule in proven)
    assert not all(holds(code, rule._replace(step=rule.step + 1), rows) for rule in proven)


@pytest.mark.system
@pytest.mark.parametrize("order", FIELDS)
def test_every_shipped_rule_is_proven(order):
    assert len(rules(order)) > 20
    assert not any(beaten(code.length, code.distance, order, rule) for code, rule in rules(order))


@pytest.mark.parametrize("order", [2, 5, 16, 37])
def test_shipped_rules_hold_for_blends_of_near_words(order):
    rng = np.random.default_rng(order)
    for code, rule in [pair for pair in rules(order) if pair[0].bits <= 12][::9]:
        words = code.encode(np.arange(1 << code.bits))
        near = words[np.argsort(np.count_nonzero(words, axis=1))[:60]]
        rows = []
        for _ in range(20):
            few = near[rng.integers(len(near), size=rng.integers(2, 8))]
            counts = (few[:, None] == few).sum(axis=1) + rng.random(few.shape)
            rows.append(few[counts.argmax(axis=0), np.arange(code.length)])
        assert holds(code, rule, np.array(rows))
