import math

import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import PACKAGE, sum_product, unpack
from weldon_common.code.slepian_wolf import coarse, lanes
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.fine import CERTAIN, UNIT, _exclude_each
from weldon_common.code.slepian_wolf.graph import build_graph
from weldon_common.code.slepian_wolf.propagation import _Decoding, propagate, propagate_finely

DECODERS = {
    "both": lambda *problem: next(propagate(*problem, enough=0)),
    "fine": lambda *problem: propagate_finely(*problem, sweeps=100),
}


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


@pytest.mark.parametrize("degree", [2, 3, 7, 20])
def test_coarse_messages_are_close_to_the_tanh_rule(degree):
    rng, unit = np.random.default_rng(degree), UNIT / 4
    shape, shifts = (degree, lanes.LANES), rng.integers(32, size=degree)
    beliefs = 4 * rng.integers(15, 60, shape) * rng.choice([-1, 1], shape)
    edges, syndrome = (32 * np.arange(degree) + shifts).astype(np.uint32), np.uint32([0x1234ABCD])
    columns, turns = np.zeros(2 * beliefs.size, np.int8), np.zeros(degree, np.uint8)
    messages, scratch = np.zeros((2, 3 * beliefs.size), np.int8)
    state = beliefs.astype(np.int16).ravel(), columns, turns, messages, scratch
    words = np.zeros(degree, np.uint32)
    broken, _ = coarse.iterate(np.array([0, degree]), edges, syndrome, *state, words, 0, 1)

    inputs = np.array([np.roll(row, -shift) for row, shift in zip(beliefs, shifts, strict=True)])
    tanh, signs = np.tanh(inputs / UNIT / 2), 1 - 2.0 * unpack(syndrome)
    exact = [2 * np.arctanh(signs * np.delete(tanh, i, 0).prod(axis=0)) for i in range(degree)]
    heard = columns.reshape(degree, 2, -1)[:, 0] / unit - inputs / UNIT
    assert np.abs(heard - exact).max() < 0.1 * math.sqrt(degree)
    assert broken == np.sum(signs * tanh.prod(axis=0) < 0)


@pytest.mark.parametrize("decode", DECODERS.values(), ids=DECODERS)
@pytest.mark.parametrize(("rows", "noise"), [(8, 0.02), (16, 0.07), (26, 0.17)])
def test_it_decodes_what_exact_sum_product_does(decode, rows, noise):
    graph, words, ratios, beliefs = problem(32, rows, noise)
    estimate = decode(graph, beliefs, graph.syndrome(words))
    assert estimate.unsatisfied == 0
    assert np.array_equal(estimate.words, words)
    exact = sum_product(graph, ratios, graph.syndrome(words), estimate.sweeps)
    assert np.array_equal(exact, unpack(words))


def test_the_fine_decoder_carries_on_where_the_coarse_one_stopped():
    graph, words, _, beliefs = problem(1024, 512, 0.097)
    afresh = propagate_finely(graph, beliefs, graph.syndrome(words), 100)
    first, last = propagate(graph, beliefs, graph.syndrome(words), enough=1000)
    assert not np.array_equal(first.words, words)
    assert np.array_equal(last.words, words)
    assert last.sweeps - first.sweeps < 0.6 * afresh.sweeps


@pytest.mark.parametrize("noise", [0.12, 0.06], ids=["stalled", "with full bytes"])
def test_refining_leaves_each_belief_its_prior_plus_its_messages(noise):
    graph, words, _, beliefs = problem(64, 32, noise)
    decoding = _Decoding(graph, beliefs, graph.syndrome(words))
    decoding.run_coarse(0)
    decoding.refine()
    expected, edges = beliefs.astype(int), graph.edges.astype(int)[:, None]
    bits = edges // 32 * 32 + (edges + np.arange(32)) % 32
    np.add.at(expected, bits.ravel(), decoding._messages)
    assert decoding._messages.any()
    assert np.array_equal(decoding._columns.reshape(-1, 2, 32)[:, 1].ravel(), expected)


@pytest.mark.parametrize("decode", DECODERS.values(), ids=DECODERS)
def test_it_gives_up_early_on_hopeless_noise(decode):
    graph, words, _, beliefs = problem(1024, 512, 0.16)
    estimate = decode(graph, beliefs, graph.syndrome(words))
    assert estimate.sweeps <= 35
    assert estimate.unsatisfied > 512 * 32 // 8


@pytest.mark.parametrize("decode", DECODERS.values(), ids=DECODERS)
def test_certain_and_erased_bits_do_not_overflow(decode):
    graph, words, _, _ = problem(128, 64, 0.1)
    beliefs = (1 - 2 * unpack(words).astype(np.int16)) * np.int16(CERTAIN)
    beliefs[np.random.default_rng(0).random(len(beliefs)) < 0.33] = 0
    assert np.array_equal(decode(graph, beliefs, graph.syndrome(words)).words, words)


@pytest.mark.parametrize("decode", DECODERS.values(), ids=DECODERS)
def test_arrays_of_the_wrong_size_never_reach_the_kernel(decode):
    graph, words, _, beliefs = problem(32, 16, 0.1)
    with pytest.raises(ValueError, match="do not fit"):
        decode(graph, beliefs[1:], graph.syndrome(words))
    with pytest.raises(ValueError, match="do not fit"):
        decode(graph, beliefs, words)
