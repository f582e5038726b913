"""Dealing the symbols into chunks, so that each chunk's errors are few and at uniform places.

With C chunks, the input is cut into *groups* of C consecutive symbols. Each group is rotated by a
uniform draw of its own, and gives one symbol to each chunk. All chunks then put their symbols in
one uniform order. Places past the end of the input hold zeros. docs/ldpc.md derives the bound.
"""

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers, Symbols
from weldon_common.code import expansion
from weldon_common.kernel import helper, kernel


class Shuffle:
    """For up to 256 chunks of `size` symbols. It takes five bytes for each symbol of one chunk."""

    def __init__(self, seed: bytes, chunks: int, size: int) -> None:
        self._chunks = chunks
        self._turns = np.zeros(size, np.uint8)
        if chunks > 1:
            _draw_turns(expansion.derive_key(seed, "groups"), chunks, self._turns)
        self._order = expansion.permutation(seed, "shuffle", size)

    def take(self, symbols: Symbols, chunk: int) -> Symbols:
        """One chunk of the symbols."""
        # In two passes, so that the random one stays within the cache.
        dealt = np.zeros(len(self._order), np.uint8)
        if self._chunks == 1:
            dealt[: len(symbols)] = symbols
        else:
            _deal(symbols, self._turns, self._chunks, chunk, dealt)
        return _gather(dealt, self._order)

    def put(self, symbols: Symbols, chunk: int, taken: Symbols) -> None:
        """The inverse of `take`, into `symbols`."""
        if len(taken) != len(self._order):
            raise ValueError("the chunk does not fit the shuffle")
        dealt = _scatter(taken, self._order)
        if self._chunks == 1:
            symbols[:] = dealt[: len(symbols)]
        else:
            _collect(symbols, self._turns, self._chunks, chunk, dealt)

    def places(self, positions: Integers, chunk: int) -> Integers:
        """Where those of these positions that go to this chunk are in it."""
        groups, offsets = np.divmod(positions, self._chunks)
        marked = np.zeros(len(self._order), np.bool_)
        marked[groups[(offsets - self._turns[groups]) % self._chunks == chunk]] = True
        return np.flatnonzero(marked[self._order])


@kernel
def _draw_turns(key: np.uint64, chunks: int, turns: Symbols) -> None:
    for group in range(len(turns)):
        turns[group] = expansion.draw_below(key, group, chunks)


@helper
def _position(turns: Symbols, chunks: int, chunk: int, group: int) -> np.uint64:
    offset = chunk + turns[group]
    return np.uint64(group * chunks + offset - chunks * (offset >= chunks))


@kernel
def _deal(symbols: Symbols, turns: Symbols, chunks: int, chunk: int, dealt: Symbols) -> None:
    for group in range(len(turns)):
        position = _position(turns, chunks, chunk, group)
        if position < np.uint64(len(symbols)):
            dealt[group] = symbols[position]


@kernel
def _collect(symbols: Symbols, turns: Symbols, chunks: int, chunk: int, dealt: Symbols) -> None:
    for group in range(len(turns)):
        position = _position(turns, chunks, chunk, group)
        if position < np.uint64(len(symbols)):
            symbols[position] = dealt[group]


@kernel
def _gather(dealt: Symbols, order: NDArray[np.uint32]) -> Symbols:
    taken = np.empty(len(order), np.uint8)
    for place in range(len(order)):
        taken[place] = dealt[order[place]]
    return taken


@kernel
def _scatter(taken: Symbols, order: NDArray[np.uint32]) -> Symbols:
    dealt = np.empty(len(order), np.uint8)
    for place in range(len(order)):
        dealt[order[place]] = taken[place]
    return dealt
