from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import PACKAGE, checks, unpack
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.graph import Degrees, build_graph

SHAPES = [(16, 4), (32, 30), (33, 17), (200, 5), (200, 150), (2100, 1100)]


def draw(columns, rows, key=1):
    return build_graph(choose_degrees(PACKAGE, columns, rows, 0), np.uint64(key))


def random_words(count):
    return np.random.default_rng(count).integers(2**32, size=count, dtype=np.uint32)


@pytest.mark.parametrize(("columns", "rows"), SHAPES)
def test_syndrome_adds_up_each_check(columns, rows):
    graph, words = draw(columns, rows), random_words(columns)
    bits = unpack(words).tolist()
    expected = [sum(bits[bit] for bit in check) % 2 for check in checks(graph)]
    assert unpack(graph.syndrome(words)).tolist() == expected


@pytest.mark.parametrize(("columns", "rows"), SHAPES)
def test_free_bits_and_anchor_determine_the_word(columns, rows):
    graph, words = draw(columns, rows), random_words(columns)
    free, anchor, syndrome = words[: graph.free], graph.anchor(words), graph.syndrome(words)
    assert np.array_equal(graph.complete(free, anchor, syndrome), words)
    other = graph.complete(free, 1 - anchor, syndrome)
    assert graph.anchor(other) != anchor
    assert np.array_equal(graph.syndrome(other), syndrome)
    syndrome[0] ^= 1
    assert graph.complete(free, anchor, syndrome) is None


@pytest.mark.parametrize(("columns", "rows"), SHAPES)
def test_degrees_are_as_designed_and_no_edge_repeats(columns, rows):
    degrees, graph = choose_degrees(PACKAGE, columns, rows, 0), draw(columns, rows)
    core = np.append(degrees.core, np.full(degrees.core_rows, 2))
    expected = np.append(core + degrees.extension, np.ones(degrees.extension_rows))
    assert np.array_equal(np.bincount(graph.edges >> 5), expected)
    assert all(len(set(check)) == len(check) for check in checks(graph)[::32])
    assert np.ptp(np.diff(graph.starts)[: graph.core]) <= 1


def test_a_sparse_graph_has_no_cycle_of_length_four():
    degrees = Degrees(20, 0, np.full(20, 4), np.zeros(40, np.int64))
    for key in range(5):
        rows = checks(build_graph(degrees, np.uint64(key)))
        pairs = Counter(pair for check in rows for pair in combinations(sorted(check), 2))
        assert max(pairs.values()) == 1


def test_the_key_chooses_the_graph():
    assert np.array_equal(draw(64, 30, 1).edges, draw(64, 30, 1).edges)
    assert not np.array_equal(draw(64, 30, 1).edges, draw(64, 30, 2).edges)
