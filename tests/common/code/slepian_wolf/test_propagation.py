import math

import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import PACKAGE, sum_product, unpack
from weldon_common.code.slepian_wolf import lanes
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.graph import build_graph
from weldon_common.code.slepian_wolf.propagation import CERTAIN, UNIT, _exclude_each, propagate


def problem(columns, rows, noise, seed=0):
    rng = np.random.default_rng(seed)
    graph = build_graph(choose_degrees(PACKAGE, columns, rows, 0), np.uint64(seed))
    words = rng.integers(2**32, size=columns, dtype=np.uint32)
    noisy = unpack(words) ^ (rng.permutation(32 * columns) < noise * 32 * columns)
    ratios = (1 - 2.0 * noisy) * math.log(1 / noise - 1)
    return graph, words, ratios, np.rint(UNIT * ratios).astype(np.int16)


@pytest.mark.parametrize("degree", [2, 3, 4, 7, 20, 101])
def test_check_messages_are_close_to_the_tanh_rule(degree):
    rng = np.random.default_rng(degree)
    inputs = rng.integers(0, 8 * UNIT, (degree, lanes.LANES)) + UNIT * int(math.log(degree / 2))
    inputs[0, 0] = 0
    scratch = np.zeros((4 * degree, lanes.LANES), np.int16)
    scratch[degree : 2 * degree] = inputs
    _exclude_each(scratch.ravel(), degree)
    tanh = np.tanh(inputs / UNIT / 2)
    exact = [2 * np.arctanh(np.delete(tanh, edge, 0).prod(axis=0)) for edge in range(degree)]
    assert np.abs(scratch[3 * degree :] / UNIT - exact).max() < 0.05 * (1 + math.log2(degree))
    assert not scratch[3 * degree + 1 :, 0].any()


@pytest.mark.parametrize(("rows", "noise"), [(8, 0.02), (16, 0.07), (26, 0.17)])
def test_it_decodes_what_exact_sum_product_does(rows, noise):
    graph, words, ratios, beliefs = problem(32, rows, noise)
    estimate = propagate(graph, beliefs, graph.syndrome(words))
    assert estimate.unsatisfied == 0
    assert np.array_equal(estimate.words, words)
    exact = sum_product(graph, ratios, graph.syndrome(words), estimate.sweeps)
    assert np.array_equal(exact, unpack(words))


def test_it_gives_up_early_on_hopeless_noise():
    graph, words, _, beliefs = problem(1024, 512, 0.16)
    estimate = propagate(graph, beliefs, graph.syndrome(words))
    assert estimate.sweeps <= 25
    assert estimate.unsatisfied > 512 * 32 // 8


def test_certain_and_erased_bits_do_not_overflow():
    graph, words, _, _ = problem(128, 64, 0.1)
    beliefs = (1 - 2 * unpack(words).astype(np.int16)) * np.int16(CERTAIN)
    beliefs[np.random.default_rng(0).random(len(beliefs)) < 0.4] = 0
    assert np.array_equal(propagate(graph, beliefs, graph.syndrome(words)).words, words)


def test_arrays_of_the_wrong_size_never_reach_the_kernel():
    graph, words, _, beliefs = problem(32, 16, 0.1)
    with pytest.raises(ValueError, match="do not fit"):
        propagate(graph, beliefs[1:], graph.syndrome(words))
    with pytest.raises(ValueError, match="do not fit"):
        propagate(graph, beliefs, words)
