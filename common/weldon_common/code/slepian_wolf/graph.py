"""Quasi-cyclic parity-check graphs, drawn from a key.

A column is 32 bits and a row is 32 checks. An edge with shift s joins check i of its row to bit
(i + s) mod 32 of its column. The matrix has this shape:

                     free   chain  leaves
    core rows      [  A       C      0   ]      C: one cycle through all the core checks
    extension rows [  B       D      I   ]

So the free bits, one bit of the chain and the syndrome determine all the other bits.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.expansion import draw_below
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.kernel import kernel

#: 32 bits to an element, the first in the lowest place.
Words: TypeAlias = NDArray[np.uint32]

_FULL = 0xFFFFFFFF
#: With more rows than this, cycles of length four are too rare to be worth avoiding.
_CAREFUL_ROWS = 1024
#: Each use of the key draws from its own range of indices.
_STREAM = 1 << 32


@dataclass(frozen=True)
class Degrees:
    """The shape of a graph. `core` and `extension` count each column's edges in A and in B, D."""

    core_rows: int
    extension_rows: int
    core: Integers
    extension: Integers


@dataclass(frozen=True)
class Graph:
    """Row r has `edges[starts[r] : starts[r + 1]]`, each 32 × column + shift."""

    columns: int
    rows: int
    core: int
    starts: Integers
    edges: NDArray[np.uint32]

    @property
    def free(self) -> int:
        return self.columns - self.rows

    def syndrome(self, words: Words) -> Words:
        if len(words) != self.columns:
            raise ValueError("the word does not fit the graph")
        return _syndrome(self.starts, self.edges, words)

    def anchor(self, words: Words) -> int:
        """The one bit of the chain that `complete` must be told."""
        return int(words[self.free + self.core - 1]) & 1

    def complete(self, free: Words, anchor: int, syndrome: Words) -> Words | None:
        """The word with these free columns, this anchor and this syndrome, if there is one."""
        words = np.zeros(self.columns, np.uint32)
        words[: self.free] = free
        sums = np.bitwise_xor.accumulate((self.syndrome(words) ^ syndrome)[: self.core])
        # The last column of the chain, rotated by one place, is added to each of these sums.
        bit, rotated = anchor, 0
        for lane in range(32):
            bit ^= int(sums[-1]) >> lane & 1
            rotated |= bit << lane
        if bit != anchor:
            return None
        leaves = self.free + self.core
        words[self.free : leaves] = sums ^ np.uint32(rotated)
        words[leaves:] = (self.syndrome(words) ^ syndrome)[self.core :]
        return words


def build_graph(degrees: Degrees, key: np.uint64) -> Graph:
    """A random graph with these degrees, in which all rows of a kind get a like mix of columns."""
    free, core, extension = len(degrees.core), degrees.core_rows, degrees.extension_rows
    rows, chain = core + extension, np.arange(core)
    # The chain, which is weakest, is dealt first, like the free columns of least degree.
    order = np.concatenate([free + chain, np.arange(free)])
    in_core = np.repeat(np.arange(free), degrees.core)
    in_extension = np.repeat(order, degrees.extension[order])
    column = np.concatenate(
        [free + chain, free + chain, in_core, in_extension, free + np.arange(core, rows)]
    )
    row = np.concatenate(
        [
            chain,
            (chain + 1) % core,
            _deal(key, 0, core, len(in_core)),
            _deal(key, _STREAM, extension, len(in_extension)) + core,
            np.arange(core, rows),
        ]
    )
    shift = np.full(len(row), -1)
    shift[: 2 * core] = 0
    shift[2 * core - 1] = 1
    by_column = np.argsort(((column - free) % (free + rows)).astype(np.uint16), kind="stable")
    column, row, shift = column[by_column], row[by_column], shift[by_column]
    _choose_shifts(key, column, row, shift, core, rows if rows <= _CAREFUL_ROWS else 0)
    shift[column >= free + core] = 0
    by_row = np.argsort(row.astype(np.uint16), kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(row, minlength=rows))])
    return Graph(free + rows, rows, core, starts, (32 * column + shift)[by_row].astype(np.uint32))


@kernel
def _deal(key: np.uint64, stream: int, rows: int, count: int) -> Integers:
    """The first `count` cards from one shuffled deck of the rows after another."""
    cards = np.empty(count + rows, np.int64)
    start = 0
    while start < count:
        for card in range(rows):
            other = start + draw_below(key, stream + start + card, card + 1)
            cards[start + card] = cards[other]
            cards[other] = card
        start += rows
    return cards[:count]


@kernel
def _choose_shifts(
    key: np.uint64, column: Integers, row: Integers, shift: Integers, core: int, tracked: int
) -> None:
    """Replace each negative shift. The edges come column by column.

    As far as it can, a shift avoids: repeating an edge; then closing a cycle of length four, if
    the rows are `tracked`; then meeting the chain close to another edge of its column.
    """
    # Bit d of entry (a, b): some column has shift s in row a and shift s + d in row b.
    differences = np.zeros(tracked * tracked, np.uint32)
    first = 0
    for edge in range(len(column)):
        if column[edge] != column[first]:
            first = edge
        if shift[edge] < 0:
            repeats = cycles = close = 0
            for other in range(first, edge):
                if row[other] == row[edge]:
                    repeats |= 1 << shift[other]
                    cycles |= 1 << (shift[other] + 16)
                if tracked:
                    cycles |= signed(differences[row[other] * tracked + row[edge]]) << shift[other]
                if row[edge] < core:
                    close |= 7 << ((shift[other] - 1) & 31)
            allowed = _FULL
            for avoided in (repeats, cycles, close):
                narrower = allowed & ~(avoided | avoided >> 32)
                allowed = narrower if narrower else allowed
            choice = draw_below(key, 2 * _STREAM + edge, 32)
            while not allowed >> choice & 1:
                choice = (choice + 13) & 31
            shift[edge] = choice
        if tracked:
            for other in range(first, edge):
                step = shift[edge] - shift[other]
                differences[row[other] * tracked + row[edge]] |= 1 << (step & 31)
                differences[row[edge] * tracked + row[other]] |= 1 << (-step & 31)


@kernel
def _syndrome(starts: Integers, edges: NDArray[np.uint32], words: Words) -> Words:
    syndrome = np.empty(len(starts) - 1, np.uint32)
    for row in range(len(syndrome)):
        checks = 0
        for index in range(starts[row], starts[row + 1]):
            word = signed(words[edges[index] >> 5])
            checks ^= (word | word << 32) >> signed(edges[index] & 31)
        syndrome[row] = checks & _FULL
    return syndrome
