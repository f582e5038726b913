"""Dealing the symbols into chunks, so that each chunk's errors are few and at uniform places.

With C chunks, the input is cut into *groups* of C consecutive symbols. Each group is rotated by a
uniform draw of its own, and gives one symbol to each chunk. All chunks then put their symbols in
one uniform order. Places past the end of the input hold zeros. docs/ldpc.md derives the bound.
"""

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers, Symbols
from weldon_common.code import expansion
from weldon_common.kernel import kernel


class Shuffle:
    """For up to 256 chunks of `size` symbols. It takes five bytes for each symbol of one chunk."""

    def __init__(self, seed: bytes, chunks: int, size: int) -> None:
        self._chunks = chunks
        self._turns = _turns(expansion.derive_key(seed, "groups"), size, chunks)
        self._order = expansion.permutation(seed, "shuffle", size)

    def take(self, symbols: Symbols, chunk: int) -> Symbols:
        """One chunk of the symbols."""
        return _take(symbols, self._turns, self._order, self._chunks, chunk)

    def put(self, symbols: Symbols, chunk: int, taken: Symbols) -> None:
        """The inverse of `take`, into `symbols`."""
        if len(taken) != len(self._order):
            raise ValueError("the chunk does not fit the shuffle")
        _put(symbols, self._turns, self._order, self._chunks, chunk, taken)

    def places(self, positions: Integers, chunk: int) -> Integers:
        """Where those of these positions that go to this chunk are in it."""
        groups, offsets = np.divmod(positions, self._chunks)
        marked = np.zeros(len(self._order), np.bool_)
        marked[groups[(offsets - self._turns[groups]) % self._chunks == chunk]] = True
        return np.flatnonzero(marked[self._order])


@kernel
def _turns(key: np.uint64, groups: int, chunks: int) -> Symbols:
    turns = np.zeros(groups, np.uint8)
    for group in range(groups if chunks > 1 else 0):
        turns[group] = expansion.draw_below(key, group, chunks)
    return turns


@kernel
def _position(turns: Symbols, chunks: int, chunk: int, group: int) -> np.uint64:
    offset = chunk + turns[group]
    return np.uint64(group * chunks + offset - chunks * (offset >= chunks))


@kernel
def _take(
    symbols: Symbols, turns: Symbols, order: NDArray[np.uint32], chunks: int, chunk: int
) -> Symbols:
    # In two passes, so that the random one stays within the cache.
    dealt, taken = np.empty(len(order), np.uint8), np.empty(len(order), np.uint8)
    for group in range(len(order)):
        position = _position(turns, chunks, chunk, group)
        dealt[group] = symbols[position] if position < np.uint64(len(symbols)) else 0
    for place in range(len(order)):
        taken[place] = dealt[order[place]]
    return taken


@kernel
def _put(
    symbols: Symbols,
    turns: Symbols,
    order: NDArray[np.uint32],
    chunks: int,
    chunk: int,
    taken: Symbols,
) -> None:
    dealt = np.empty(len(order), np.uint8)
    for place in range(len(order)):
        dealt[order[place]] = taken[place]
    for group in range(len(order)):
        position = _position(turns, chunks, chunk, group)
        if position < np.uint64(len(symbols)):
            symbols[position] = dealt[group]
