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

from weldon_common.arrays import Bits, Integers
from weldon_common.code.expansion import draw, draw_below
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.kernel import helper, kernel

#: 32 bits to an element, the first in the lowest place.
Words: TypeAlias = NDArray[np.uint32]
Indices: TypeAlias = NDArray[np.uint32]

_FULL = 0xFFFFFFFF
#: With more rows than this, cycles of length four are too rare to be worth avoiding.
_CAREFUL_ROWS = 512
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
    edges: Indices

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


def pack(bits: Bits | NDArray[np.bool_]) -> Words:
    return np.packbits(bits, bitorder="little").view("<u4")


def unpack(words: Words) -> Bits:
    return np.unpackbits(words.astype("<u4").view(np.uint8), bitorder="little")


def build_graph(degrees: Degrees, key: np.uint64, careful: int | None = None) -> Graph:
    """A random graph with these degrees, in which all rows of a kind get a like mix of columns.

    Cycles of length four are avoided among the first `careful` rows. By default that is all of
    them, or else the core, or else none: whichever is first few enough.
    """
    free, core, extension = len(degrees.core), degrees.core_rows, degrees.extension_rows
    rows = core + extension
    if len(degrees.extension) != free + core or (degrees.extension.any() and not extension):
        raise ValueError("the extension's degrees do not fit the graph")
    in_core = _deal(key, 0, core, int(degrees.core.sum()))
    in_extension = _deal(key, _STREAM, extension, int(degrees.extension.sum()))
    column, row = _list_edges(degrees.core, degrees.extension, in_core, in_extension, rows)
    if careful is None:
        careful = next(count for count in (rows, core, 0) if count <= _CAREFUL_ROWS)
    edges = _choose_shifts(key, column, row, free, rows, core, careful)
    return Graph(free + rows, rows, core, *_by_row(row, edges, rows))


@kernel
def _list_edges(
    core_degrees: Integers,
    extension_degrees: Integers,
    in_core: Indices,
    in_extension: Indices,
    rows: int,
) -> tuple[Indices, Indices]:
    """Each edge's column and row, column by column: the chain, the leaves, then the free columns.

    So the chain, which is weakest, is dealt its rows first, like the free columns of least degree.
    """
    free = len(core_degrees)
    core = len(extension_degrees) - free
    count = rows + core + len(in_core) + len(in_extension)
    column, row = np.empty(count, np.uint32), np.empty(count, np.uint32)
    edge = dealt = extended = np.uint64(0)
    one = np.uint64(1)
    for turn in range(rows + free):
        here = free + turn if turn < rows else turn - rows
        for link in range(2 if turn < core else 1 if turn < rows else 0):
            column[edge], row[edge] = here, 0 if link and turn + 1 == core else turn + link
            edge += one
        for _ in range(core_degrees[here] if here < free else 0):
            column[edge], row[edge] = here, in_core[dealt]
            edge, dealt = edge + one, dealt + one
        for _ in range(extension_degrees[here] if here < free + core else 0):
            column[edge], row[edge] = here, core + in_extension[extended]
            edge, extended = edge + one, extended + one
    return column, row


@kernel
def _by_row(row: Indices, edges: Indices, rows: int) -> tuple[Integers, Indices]:
    """Where each row starts, and the edges in that order."""
    places, ordered = np.zeros(rows + 2, np.int64), np.empty(len(edges), np.uint32)
    for edge in range(len(edges)):
        places[row[edge] + np.uint32(2)] += 1
    for index in range(rows):
        places[index + 1] += places[index]
    for edge in range(len(edges)):
        counter = row[edge] + np.uint32(1)
        ordered[np.uint64(places[counter])] = edges[edge]
        places[counter] += 1
    return places[:-1], ordered


@kernel
def _deal(key: np.uint64, stream: int, rows: int, count: int) -> Indices:
    """The first `count` cards from one shuffled deck of the rows after another."""
    cards = np.empty(count + rows, np.uint32)
    start = 0
    while start < count:
        for card in range(rows):
            other = np.uint64(start + draw_below(key, stream + start + card, card + 1))
            cards[np.uint64(start + card)] = cards[other]
            cards[other] = card
        start += rows
    return cards[:count]


@kernel
def _choose_shifts(
    key: np.uint64, column: Indices, row: Indices, free: int, rows: int, core: int, careful: int
) -> Indices:
    """The edges of `_list_edges`, with their shifts. Those of C and I are fixed.

    As far as it can, any other avoids: repeating an edge; then closing a cycle of length four among
    the first `careful` rows; then meeting the chain close to another edge of its column.
    """
    edges = np.empty(len(column), np.uint32)
    # Bit d of entry (a, b): some column has shift s in row a and shift s + d in row b.
    differences = np.zeros(careful * careful, np.uint32)
    # For each row, the last column that met it, times 2^32, plus a bit for each shift that it took.
    met = np.zeros(rows, np.int64)
    first = near = 0
    for edge in range(len(column)):
        at, here = signed(column[edge]), signed(row[edge])
        if at != column[np.uint64(first)]:
            first, near = edge, 0
        last, earlier = met[row[edge]], edge - first if here < careful else 0
        repeats = last & _FULL if last >> 32 == at else 0
        if at >= free and edge - first < 2:
            # One edge of C is turned, which joins its 32 cycles into one.
            shift = signed(at == free + core - 1 and edge > first)
        else:
            shift = signed(draw(key, 2 * _STREAM + edge) >> np.uint64(59))
            if repeats or earlier or here < core:
                cycles = repeats << 16
                for other in range(edge - earlier, edge):
                    seen = differences[np.uint64(row[np.uint64(other)] * careful + here)]
                    cycles |= signed(seen) << (edges[np.uint64(other)] & 31)
                shift = _avoid(shift, (repeats, cycles, near if here < core else 0))
        edges[edge] = 32 * at + shift
        met[row[edge]] = at << 32 | repeats | 1 << shift
        near |= 7 << ((shift - 1) & 31)
        for other in range(edge - earlier, edge):
            step, there = shift - edges[np.uint64(other)], row[np.uint64(other)]
            differences[np.uint64(there * careful + here)] |= 1 << (step & 31)
            differences[np.uint64(here * careful + there)] |= 1 << (-step & 31)
    return edges


@helper
def _avoid(shift: int, masks: tuple[int, int, int]) -> int:
    """The first shift from this one on that no mask has, leaving out a mask that would bar all."""
    allowed = _FULL
    for avoided in masks:
        narrower = allowed & ~(avoided | avoided >> 32)
        allowed = narrower if narrower else allowed
    while not allowed >> shift & 1:
        shift = (shift + 13) & 31
    return shift


@kernel
def _syndrome(starts: Integers, edges: Indices, words: Words) -> Words:
    syndrome = np.empty(len(starts) - 1, np.uint32)
    for row in range(len(syndrome)):
        checks = 0
        for index in range(starts[row], starts[row + 1]):
            word = signed(words[edges[index] >> 5])
            checks ^= (word | word << 32) >> signed(edges[index] & 31)
        syndrome[row] = checks & _FULL
    return syndrome
