"""Short linear codes, which Bob decodes up to half their distance by information sets.

A *window* is a run of `dimension` places that fixes the word. A code starts with several windows,
and the errors cannot crowd them all. So Bob tries, in each window, every pattern of a few errors.

Fields of 16 elements or more have Reed-Solomon codes. The smaller ones have the codes of
linear_codes.json, which scripts/search_inner_codes.py writes.
"""

import functools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers, Symbols, subtract
from weldon_common.code.primitives.field import Field
from weldon_common.kernel import helper, kernel

#: The fields of the outer code have from so many bits to so many.
LEAST_BITS, MOST_BITS = 4, 16
#: No code has more words, and no Reed-Solomon code is longer.
_MOST_WORDS, _LONGEST = 1 << 19, 32

_Limbs = NDArray[np.uint64]


class _Packing(NamedTuple):
    """Symbols side by side in 64-bit limbs. In a prime field each has a spare bit on top."""

    order: np.uint64
    width: np.uint64
    #: The lowest bit of every symbol, and the highest.
    ones: np.uint64
    tops: np.uint64


@dataclass(frozen=True, eq=False)
class LinearCode:
    """A code over GF(order). A value's digits are the first symbols of its word."""

    order: int
    length: int
    distance: int
    dimension: int
    windows: int
    #: The columns of the generator, as numbers in base `order`; or none for Reed-Solomon.
    columns: Sequence[int] = ()

    @property
    def bits(self) -> int:
        """The values are the numbers under 2^bits."""
        return min(MOST_BITS, int(self.order**self.dimension).bit_length() - 1)

    @functools.cached_property
    def generator(self) -> Symbols:
        field, powers = Field(self.order), np.arange(self.dimension)
        if self.columns:
            digits = np.array(self.columns) // self.order ** powers[:, None] % self.order
            return np.array(digits, np.uint8)
        points = np.arange(self.length).astype(np.uint8)
        rows = [field.evaluate(unit, points) for unit in np.eye(self.dimension, dtype=np.uint8)]
        return field.reduce(np.array(rows), powers)[0]

    @functools.cached_property
    def work(self) -> int:
        """About the most nanoseconds that one span takes in `vote`."""
        limbs = -(-self.length // (64 // int(self._packing.width)))
        patterns = sum(
            math.comb(self.dimension, errors) * (self.order - 1) ** errors
            for most in self._depths
            for errors in range(most + 1)
        )
        fixed = 70 + self.length + len(self._depths) * (15 + (4 + self.dimension) * limbs)
        return fixed + patterns * (2 * limbs + 1) // 5

    def encode(self, values: Integers) -> Symbols:
        """A row for each value."""
        return self._words(self.generator, values)

    def vote(self, spans: Symbols, points: int, most_errors: int) -> tuple[Integers, Integers]:
        """A value and a weight for each point. Row i of `spans` is a copy of point i mod points.

        A copy that is e < distance/2 places from a word votes for it with weight distance − 2e, and
        votes for different values cancel. If the copies must have more than `most_errors` errors in
        all, the rest are not read and every weight is 0.
        """
        values, weights = np.zeros((2, points), np.int64)
        spans = np.minimum(spans, self.order - 1)  # This makes no right symbol wrong.
        _vote(spans, self._packing, *self._tables, self.distance, most_errors, values, weights)
        return values, weights * (values >> self.bits == 0)

    @property
    def _depths(self) -> list[int]:
        """The errors tried in each window. To exceed them all takes half the distance."""
        shares = (((self.distance + 1) // 2 + each) // self.windows for each in range(self.windows))
        return [share - 1 for share in shares if share]

    @property
    def _packing(self) -> _Packing:
        width = (self.order - 1).bit_length() + self.order % 2
        ones = sum(1 << width * place for place in range(64 // width))
        return _Packing(*np.array([self.order, width, ones, ones << width - 1], np.uint64))

    @functools.cached_property
    def _tables(self) -> tuple[_Limbs, _Limbs, Integers]:
        """The words that are zero in a window but for one place, as [window, place, symbol, limb].

        Then the words with few other symbols in a window, as [limb, word]; and where each window's
        start among them.
        """
        field, k, units, patterns = Field(self.order), self.dimension, [], []
        nonzero = np.minimum(1, np.arange(self.order)).astype(np.uint8)
        weights = functools.reduce(np.add.outer, [nonzero] * k).ravel()
        for window, depth in enumerate(self._depths):
            rows, _ = field.reduce(self.generator, range(window * k, window * k + k))
            units.append(self._pack(field.multiply[rows].transpose(0, 2, 1)))
            patterns.append(self._pack(self._words(rows, np.flatnonzero(weights <= depth))))
        starts = np.cumsum([0, *map(len, patterns)])
        return np.array(units), np.ascontiguousarray(np.concatenate(patterns).T), starts

    def _words(self, rows: Symbols, values: Integers) -> Symbols:
        field, halves = Field(self.order), []
        for half in np.split(rows, [len(rows) // 2]):
            words = np.zeros((1, self.length), np.uint8)
            for row in half:
                words = field.add[field.multiply[:, None, row], words].reshape(-1, self.length)
            halves.append(words)
        high, low = np.divmod(values, len(halves[0]))
        if field.characteristic == 2:
            return np.asarray(halves[0][low] ^ halves[1][high])
        return subtract(self.order, halves[0][low], field.negative[halves[1]][high])

    def _pack(self, words: Symbols) -> _Limbs:
        width = int(self._packing.width)
        shifts = (np.arange(self.length) % (64 // width) * width).astype(np.uint64)
        return np.add.reduceat(words << shifts, np.arange(0, self.length, 64 // width), axis=-1)


@functools.cache
def linear_codes(order: int) -> dict[tuple[int, int], LinearCode]:
    """The codes over one field, by their length and dimension.

    >>> linear_codes(2)[24, 12].distance, linear_codes(256)[5, 2].distance
    (8, 4)
    """
    if order < 1 << LEAST_BITS:
        table = json.loads(resources.files(__package__).joinpath("linear_codes.json").read_bytes())
        codes = [LinearCode(*row) for row in table["codes"] if row[0] == order]
    else:
        codes = [
            LinearCode(order, length, length - k + 1, k, length // k)
            for k in range(1, MOST_BITS // LEAST_BITS + 1)
            for length in range(k, min(order, _LONGEST) + 1 if k > 1 else 2)
            if order**k <= _MOST_WORDS
        ]
    return {(code.length, code.dimension): code for code in codes}


@helper
def _minus(packing: _Packing, left: np.uint64, right: np.uint64) -> np.uint64:
    order, width, _, tops = packing
    if not order & np.uint64(1):
        return left ^ right
    difference = (left | tops) - right
    borrowed = (~difference & tops) >> (width - np.uint64(1))
    return (difference + borrowed * order) & ~tops


@helper
def _weight(packing: _Packing, limb: np.uint64) -> np.uint64:
    """How many symbols are not zero. The compiler knows the last lines as a count of bits."""
    bits = ((limb & ~packing.tops) + (packing.tops - packing.ones) | limb) & packing.tops
    bits -= bits >> np.uint64(1) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return bits * np.uint64(0x0101010101010101) >> np.uint64(56)


@kernel
def _vote(
    spans: Symbols,
    packing: _Packing,
    units: _Limbs,
    patterns: _Limbs,
    starts: Integers,
    distance: int,
    most_errors: int,
    values: Integers,
    weights: Integers,
) -> None:
    windows, k, _, limbs = units.shape
    width, each = packing.width, 64 // int(np.int64(packing.width))
    received, rest = np.empty(limbs, np.uint64), np.empty(limbs, np.uint64)
    errors, doubled = np.empty(patterns.shape[1], np.uint64), 0
    for index in range(len(spans)):
        span, weight, word = spans[index], 0, np.uint64(0)
        for limb in range(limbs):
            packed = np.uint64(0)
            for place in range(min(len(span), each * (limb + 1)) - 1, each * limb - 1, -1):
                packed = packed << width | np.uint64(span[np.uint64(place)])
            received[limb] = packed
        for window in range(windows):
            first, last = np.uint64(starts[window]), np.uint64(starts[window + 1])
            for limb in range(limbs):
                # Less the word that agrees in the window, the span is near a pattern or no word.
                left = received[limb]
                for place in range(k):
                    left = _minus(
                        packing, left, units[window, place, span[window * k + place], limb]
                    )
                rest[limb], row = left, patterns[limb]
                for pattern in range(first, last):
                    before = errors[pattern] if limb else np.uint64(0)
                    errors[pattern] = before + _weight(packing, left ^ row[pattern])
            least: int = distance
            for pattern in range(first, last):
                least = min(least, int(np.int64(errors[pattern])))
            if 2 * least < distance:
                while errors[first] != least:
                    first += np.uint64(1)
                word = _minus(packing, received[0], _minus(packing, rest[0], patterns[0, first]))
                weight = distance - 2 * least
                break
        doubled += distance - weight
        if doubled > 2 * most_errors:
            weights[:] = 0
            return
        value, point = np.uint64(0), index % len(values)
        for place in range(k - 1 if weight else -1, -1, -1):
            digit = word >> width * np.uint64(place) & (np.uint64(1) << width) - np.uint64(1)
            value = value * packing.order + digit
        weights[point] += weight if values[point] == value else -weight
        if weights[point] < 0:
            values[point], weights[point] = value, -weights[point]
