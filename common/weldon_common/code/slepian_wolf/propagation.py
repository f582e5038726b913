"""Belief propagation on one word: the coarse decoder first, and the fine one where it stalls."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldon_common.code.slepian_wolf import coarse, fine
from weldon_common.code.slepian_wolf.fine import Beliefs
from weldon_common.code.slepian_wolf.graph import Graph, Words
from weldon_common.code.slepian_wolf.lanes import LANES

#: For each decoder. It bounds the time that any input can take.
MAX_SWEEPS = 250

#: Above this syndrome rate beliefs are too faint for the coarse decoder, and above this mean degree
#: of a row its roundings add up.
_COARSE_RATE, _COARSE_DEGREE = 0.85, 250


@dataclass(frozen=True)
class Estimate:
    """A guess at the word, the checks that were broken at the time, and the sweeps so far."""

    words: Words
    unsatisfied: int
    sweeps: int


def propagate(graph: Graph, beliefs: Beliefs, syndrome: Words, enough: int) -> Iterator[Estimate]:
    """Guesses at the likeliest word with this syndrome, given a belief in each of its bits.

    The coarse decoder makes one if it leaves no more than `enough` checks broken. Asked for more,
    the fine decoder carries on from there, and makes the last.
    """
    if graph.rows > _COARSE_RATE * graph.columns or len(graph.edges) > _COARSE_DEGREE * graph.rows:
        yield propagate_finely(graph, beliefs, syndrome, MAX_SWEEPS)
        return
    decoding = _Decoding(graph, beliefs, syndrome)
    first = decoding.run_coarse(enough)
    if first.unsatisfied <= enough:
        yield first
    decoding.refine()
    yield decoding.run_fine(MAX_SWEEPS)


def propagate_finely(graph: Graph, beliefs: Beliefs, syndrome: Words, sweeps: int) -> Estimate:
    """The fine decoder's guess, made from nothing in at most so many sweeps."""
    decoding = _Decoding(graph, beliefs, syndrome)
    decoding.start_fine()
    return decoding.run_fine(sweeps)


class _Decoding:
    """The arrays that the two decoders share. The coarse one uses half of their bytes."""

    def __init__(self, graph: Graph, beliefs: Beliefs, syndrome: Words) -> None:
        if len(beliefs) != graph.columns * LANES or len(syndrome) != graph.rows:
            raise ValueError("the beliefs or the syndrome do not fit the graph")
        self._checks = graph.starts, graph.edges, syndrome
        self._beliefs = np.ascontiguousarray(beliefs, np.int16)
        # As one array, which is long enough for numpy to ask for huge pages.
        state = _aligned(len(graph.edges) + 2 * graph.columns)
        self._messages, self._columns = np.split(state, [LANES * len(graph.edges)])
        self._turns = np.zeros(graph.columns, np.uint8)
        self._scratch = _aligned(fine.SCRATCH * int(np.diff(graph.starts).max()))
        self._sweeps = 0

    def run_coarse(self, enough: int) -> Estimate:
        columns, messages = self._columns.view(np.int8), self._messages.view(np.int8)
        messages[: len(messages) // 2] = 0
        words = np.empty(len(self._turns), np.uint32)
        scratch = self._scratch.view(np.int8)
        arrays = *self._checks, self._beliefs, columns, self._turns, messages, scratch, words
        unsatisfied, self._sweeps = coarse.iterate(*arrays, enough, MAX_SWEEPS)
        return Estimate(words, unsatisfied, self._sweeps)

    def refine(self) -> None:
        columns = self._columns.view(np.int8), self._columns
        messages = self._messages.view(np.int8), self._messages
        coarse.refine(self._beliefs, self._turns, *columns, *messages)

    def start_fine(self) -> None:
        self._columns.reshape(-1, 2, LANES)[:] = self._beliefs.reshape(-1, 1, LANES)
        self._messages[:] = 0

    def run_fine(self, most_sweeps: int) -> Estimate:
        words = np.empty(len(self._turns), np.uint32)
        arrays = *self._checks, self._columns, self._turns, self._messages, self._scratch
        unsatisfied, sweeps = fine.iterate(*arrays, words, most_sweeps)
        return Estimate(words, unsatisfied, self._sweeps + sweeps)


def _aligned(vectors: int) -> Beliefs:
    """Memory that starts on a cache line."""
    memory = np.empty((vectors + 1) * LANES, np.int16)
    start = -memory.ctypes.data // 2 % LANES
    return memory[start : start + vectors * LANES]
