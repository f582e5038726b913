"""Short q-ary codes that Bob decodes exactly, by scoring every word.

The words are affine functions over the largest field that fits in the alphabet, so any two agree
in at most one place out of `alphabet`. For q = 2 they are the first-order Reed-Muller code. A word
is repeated, the last time in part, to fill any span.
"""

import functools

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.primitives.affine import affine_code, tally
from weldon_common.code.primitives.field import Field, largest_field
from weldon_common.kernel import kernel


class InnerCode:
    """2^bits words over the symbols 0 to q − 1."""

    def __init__(self, q: int, bits: int) -> None:
        self.q = q
        self.size = 1 << bits
        self.alphabet = largest_field(q)
        self.length = 1
        while self.length * self.alphabet < self.size:
            self.length *= self.alphabet

    @functools.cached_property
    def _columns(self) -> Symbols:
        """table[u, word]: the word's last digit plus the product of its other digits with u's."""
        field = Field(self.alphabet)
        slopes, constants = np.divmod(np.arange(self.size), self.alphabet)
        places = np.arange(self.length)[:, None]
        table = np.tile(constants.astype(np.uint8), (self.length, 1))
        while places.any():
            term = field.multiply[places % self.alphabet, slopes % self.alphabet]
            table = field.add[table, term]
            places, slopes = places // self.alphabet, slopes // self.alphabet
        return table

    def encode(self, words: Integers, span: int) -> Symbols:
        """A row of `span` symbols for each word."""
        return np.tile(self._columns.T[words], -(-span // self.length))[:, :span]

    def agreements(self, rows: Symbols) -> Integers:
        """In how many places each row agrees with each word, as result[row, word]."""
        counts = tally(rows, self.length, self.q)
        if self.q == 2:  # They are the same words, and a transform is quicker.
            return affine_code(2, self.length).agreements(counts)
        return _agreements(counts, self._columns)

    def energy(self, span: int) -> float:
        """A bound on the sum of the squares of any row's positive correlations with the words.

        With symbols as the corners of a simplex, no two words make an acute angle, and Bessel's
        inequality holds. It is 1 for whole repeats and more when places are repeated unevenly.
        """
        repeats, rest = divmod(span, self.length)
        return self.length * (self.length * repeats**2 + rest * (2 * repeats + 1)) / span**2

    def overlap(self, span: int) -> int:
        """The most places in which two different words agree."""
        repeats, rest = divmod(span, self.length)
        shared = self.length // self.alphabet
        return repeats * shared + min(rest, shared)

    def ceilings(self, span: int) -> Integers:
        """result[r] bounds the agreement of any row with its nearest word but r."""
        count = np.arange(1, self.size + 1)
        correlation = np.minimum(1, np.sqrt(self.energy(span) / count))
        by_energy = span * (1 + (self.alphabet - 1) * correlation) / self.alphabet
        # Inclusion and exclusion: a place counts twice only where two words agree.
        by_overlap = (span + self.overlap(span) * count * (count - 1) // 2) // count
        ceilings = np.minimum(np.floor(by_energy + 1e-6).astype(np.int64), by_overlap)
        # Words that differ by a constant share out the span, so one of each full set is not above
        # the average.
        ceilings[self.size - self.size // self.alphabet :] = span // self.alphabet
        return np.minimum.accumulate(ceilings)


@functools.cache
def inner_code(q: int, bits: int) -> InnerCode:
    """The one shared `InnerCode` of this size."""
    return InnerCode(q, bits)


@kernel
def _agreements(counts: Integers, columns: Symbols) -> Integers:
    length, size = columns.shape
    scores = np.zeros((len(counts), size), np.int64)
    for row in range(len(counts)):
        for place in range(length):
            for word in range(size):
                scores[row, word] += counts[row, place, columns[place, word]]
    return scores
