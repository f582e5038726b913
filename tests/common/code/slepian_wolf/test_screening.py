import math

import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import PACKAGE, unpack
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.fine import UNIT
from weldon_common.code.slepian_wolf.graph import build_graph
from weldon_common.code.slepian_wolf.screening import SHARE, is_hopeless, lead
from weldon_common.code.slepian_wolf.tails import MAX_MISMATCH


def problem(rng, columns, rate, flips, erasures):
    """With as many more flips than Bob expects as the failure bound ever allows."""
    degrees = choose_degrees(PACKAGE, columns, int(rate * columns), 0)
    graph = build_graph(degrees, rng.integers(2**64, dtype=np.uint64))
    words, luck = rng.integers(2**32, size=columns, dtype=np.uint32), rng.random(32 * columns)
    beliefs = (1 - 2.0 * (unpack(words) ^ (luck < MAX_MISMATCH * flips))) * math.log(1 / flips - 1)
    beliefs[luck > 1 - erasures] = 0
    return graph, np.rint(UNIT * beliefs).astype(np.int16), graph.syndrome(words)


@pytest.mark.parametrize(
    ("columns", "rate", "flips", "erasures"),
    [(8192, 0.48, 0.09, 0), (8192, 0.2, 0.027, 0), (8192, 0.4, 0.001, 0.1)],
)
def test_a_true_syndrome_is_far_from_refusal_and_a_false_one_is_refused(
    columns, rate, flips, erasures
):
    rng, shares = np.random.default_rng(0), []
    for _ in range(12):
        graph, beliefs, syndrome = problem(rng, columns, rate, flips, erasures)
        shares.append(lead(graph, beliefs, syndrome))
        assert is_hopeless(graph, beliefs, rng.permutation(syndrome))
    assert np.mean(np.log(shares)) - 10 * np.std(np.log(shares)) > math.log(SHARE)


@pytest.mark.parametrize(("columns", "rate", "flips"), [(1024, 0.48, 0.05), (4096, 0.97, 0.39)])
def test_nothing_is_refused_where_the_evidence_is_weak(columns, rate, flips):
    graph, beliefs, syndrome = problem(np.random.default_rng(0), columns, rate, flips, 0)
    assert not is_hopeless(graph, beliefs, ~syndrome)
