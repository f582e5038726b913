"""Affine codes, whose every word Bob scores at once with a fast transform.

The alphabet is the largest field that fits in q. A word is a *slope* and a constant, and is
numbered slope × alphabet + constant. Its symbol at place u is the constant plus a linear function
of u. Words of different slopes agree in exactly one place out of `alphabet`, and words of one slope
in none. With a single slope this is a repetition code, which needs no field.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.primitives.field import Field, largest_field
from weldon_common.kernel import kernel

#: Binary rows are added up this many symbols at a time, or more, so that the loop vectorises.
_WIDE = 256


class AffineCode:
    """`slopes` × `alphabet` words of `length` symbols, which are repeated to fill any span.

    >>> affine_code(2, 4).encode(np.array([3, 6]), 6).tolist()
    [[1, 0, 1, 0, 1, 0], [0, 1, 1, 0, 0, 1]]
    """

    def __init__(self, q: int, slopes: int) -> None:
        self.q, self.slopes = q, slopes
        self.alphabet = largest_field(q) if slopes > 1 else q
        self.words = slopes * self.alphabet
        #: In characteristic two, slopes and places are elements of a field of any larger size.
        self._wide = self.alphabet % 2 == 0 and slopes >= self.alphabet
        self.length = slopes if self._wide else 1
        while self.length < slopes:
            self.length *= self.alphabet

    @property
    def work(self) -> int:
        """About how many steps it takes to score the words against one folded span."""
        if self._wide:
            return self.words * self.words.bit_length()
        return self.words * self.alphabet * max(1, round(math.log(self.length, self.alphabet)))

    def encode(self, words: Integers, span: int) -> Symbols:
        """A row of `span` symbols for each word."""
        slopes, constants = np.divmod(words[:, None], self.alphabet)
        width = min(span, self.length)
        rows = np.repeat(constants.astype(np.uint8), width, axis=1)
        if self._wide:
            for bit, products in enumerate(self._products[:, :width]):
                rows ^= (np.bitwise_count(slopes & products) & 1) << bit
        elif self.slopes > 1:
            field, places = Field(self.alphabet), np.arange(width)
            while places.any():
                term = field.multiply[places % self.alphabet, slopes % self.alphabet]
                rows = field.add[rows, term]
                places, slopes = places // self.alphabet, slopes // self.alphabet
        return np.tile(rows, -(-span // width))[:, :span]

    def agreements(self, tally: Integers) -> Integers:
        """In how many places each row agrees with each word, from its tally modulo the length."""
        counts = np.ascontiguousarray(tally[:, :, : self.alphabet])
        rows, alphabet = len(counts), self.alphabet
        if alphabet == 2:
            leads = counts[:, :, 0] - counts[:, :, 1]
            _walsh_hadamard(leads.reshape(-1), self.length)
            scores: Integers = np.dstack([leads, -leads]).reshape(rows, -1)
            scores += counts.sum(axis=(1, 2))[:, None]
            return scores >> 1
        if self._wide:
            # Each character of the alphabet turns a symbol into a parity of the word's bits.
            _walsh_hadamard(counts.reshape(-1), alphabet)
            scores = np.zeros((rows, self.words), np.int64)
            scores[:, self._parities] = counts[:, :, 1:]
            scores[:, 0] = counts[:, :, 0].sum(axis=1)
            _walsh_hadamard(scores.reshape(-1), self.words)
            scores >>= alphabet.bit_length() - 1
            return scores
        below = self.length
        while below > 1:  # One digit of the place after another becomes a digit of the slope.
            digits = self.slopes * alphabet // self.length if below == self.length else alphabet
            below //= alphabet
            counts = _shear(counts.reshape(-1, alphabet, below, alphabet), self._shears[:digits])
        return counts.reshape(rows, self.words)

    def energy(self, span: int) -> Fraction:
        """A bound on the sum of the squares of any row's positive correlations with the words."""
        repeats, rest = divmod(span, self.length)
        squares = self.length * repeats**2 + rest * (2 * repeats + 1)
        return Fraction(self.length * squares, span**2)

    @functools.cached_property
    def _shears(self) -> Symbols:
        """table[s, u, y] is the constant of the line of slope s that passes through (u, y)."""
        field = Field(self.alphabet)
        return np.ascontiguousarray(field.add[field.negative[field.multiply[: self.slopes]]])

    @functools.cached_property
    def _products(self) -> NDArray[np.int32]:
        """table[j, u] is x^j u. Bit j of a word's symbol is the parity of that and the slope."""
        rows, bits = [np.arange(self.length, dtype=np.int32)], self.alphabet.bit_length() - 1
        for _ in range(bits - 1):
            doubled = rows[-1] << 1
            modulus = np.int32(_irreducible(self.length.bit_length() - 1))
            rows.append(np.where(doubled >= self.length, doubled ^ modulus, doubled))
        return np.array(rows)

    @functools.cached_property
    def _parities(self) -> NDArray[np.int32]:
        """table[u, χ − 1] selects the bits of a word whose parity is character χ of symbol u."""
        table = np.zeros((self.length, 1), np.int32)
        for bit, products in enumerate(self._products):
            table = np.hstack([table, table ^ (products[:, None] * self.alphabet + (1 << bit))])
        return np.ascontiguousarray(table[:, 1:])


@functools.lru_cache(maxsize=64)
def affine_code(q: int, slopes: int) -> AffineCode:
    """The one shared `AffineCode` of this size, which must be one of `slope_counts(q)`."""
    return AffineCode(q, slopes)


def tally(rows: Symbols, length: int, q: int) -> Integers:
    """result[row, u, y] counts the symbols y at the places that equal u modulo `length`."""
    return _tally(np.require(rows, requirements=["C", "W"]), length, q)


def slope_counts(q: int, most_words: int) -> Iterator[int]:
    """The numbers of slopes that a code over q symbols may have, in rising order."""
    alphabet, whole, top = largest_field(q), 1, 1
    while whole * top * alphabet <= most_words:
        yield whole * top
        whole, top = (whole, 2 * top) if 2 * top < alphabet else (whole * alphabet, 1)


@functools.cache
def _irreducible(degree: int) -> int:
    """The least binary polynomial of this degree that has no factor."""

    def divides(divisor: int, rest: int) -> bool:
        while (shift := rest.bit_length() - divisor.bit_length()) >= 0:
            rest ^= divisor << shift
        return not rest

    divisors = range(2, 2 << degree // 2)
    candidates = itertools.count((1 << degree) + 1, 2)
    return next(each for each in candidates if not any(divides(d, each) for d in divisors))


@kernel
def _tally(rows: Symbols, length: int, q: int) -> Integers:
    counts = np.zeros((len(rows), length, q), np.int64)
    width = length * -(-_WIDE // length)
    whole = rows.shape[1] // width * width if q == 2 and rows.shape[1] >= 2 * width else 0
    for row in range(len(rows)):
        if whole:
            ones = np.zeros(width, np.int32)
            for start in range(0, whole, width):
                run = rows[row, start : start + width]
                for place in range(width):
                    ones[place] += run[place]
            for place in range(width):
                folded = place if width == length else place % length
                counts[row, folded, 0] += whole // width - ones[place]
                counts[row, folded, 1] += ones[place]
        place = 0
        for index in range(whole, rows.shape[1]):
            counts[row, place, rows[row, index]] += 1
            place = place + 1 if place + 1 < length else 0
    return counts


@kernel
def _walsh_hadamard(values: Integers, size: int) -> None:
    """Transform each run of `size` values in place."""
    half = 1
    while half < size:
        if half < 8:  # Runs this short are not worth a vector loop.
            for pair in range(len(values) // 2):
                low = np.uint64(pair + (pair & -half))
                a, b = values[low], values[low + np.uint64(half)]
                values[low], values[low + np.uint64(half)] = a + b, a - b
        else:
            for start in range(0, len(values), 2 * half):
                lows, highs = values[start : start + half], values[start + half : start + 2 * half]
                for place in range(half):
                    a, b = lows[place], highs[place]
                    lows[place], highs[place] = a + b, a - b
        half *= 2


@kernel
def _shear(counts: Integers, shears: Symbols) -> Integers:
    """result[i, s, j, c] is the sum over u of counts[i, u, j, c + s u]."""
    above, alphabet, below, _ = counts.shape
    result = np.zeros((above, len(shears), below, alphabet), np.int64)
    for i in range(above):
        for u in range(alphabet):
            for j in range(below):
                for y in range(alphabet):
                    count = counts[i, u, j, y]
                    for slope in range(len(shears) if count else 0):
                        result[i, slope, j, shears[slope, u, y]] += count
    return result
