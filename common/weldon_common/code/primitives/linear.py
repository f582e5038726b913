"""Short linear codes, in which Bob finds the words near a span by information sets.

An information set is `dimension` places that fix the word. A code starts with several `sets`, one
after another, and the errors cannot crowd them all. So Bob tries every few errors in each.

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
from weldon_common.code.primitives.wide_field import Elements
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
    sets: int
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

    @property
    def half(self) -> int:
        """The most errors that leave a word the only one so near."""
        return (self.distance - 1) // 2

    @property
    def work(self) -> int:
        """About the most nanoseconds that one span takes in `vote`."""
        return self.search_work(self.half)

    def search_work(self, reach: int) -> int:
        """About the most nanoseconds that one span takes in `search`."""
        limbs, depths = -(-self.length // (64 // int(self._packing.width))), self._depths(reach)
        fixed = 70 + self.length + len(depths) * (15 + (6 + self.dimension) * limbs)
        return fixed + self._patterns(depths) * (2 * limbs + 1 + 3 * (reach > self.half)) // 5

    def encode(self, values: Integers) -> Symbols:
        """A row for each value."""
        return self._words(self.generator, values)

    def search(
        self, spans: Symbols, reach: int, count: int, most_errors: int
    ) -> tuple[Integers, Integers] | None:
        """The values of the `count` words nearest to each span, and their distances from it.

        A distance of reach + 1 stands for no word. None is returned, as soon as it is plain, if any
        choice of words differs from the spans in more than `most_errors` places.
        """
        values = np.zeros((len(spans), count), np.int64)
        errors = np.full((len(spans), count), reach + 1)
        spans = np.minimum(spans, self.order - 1)  # This makes no right symbol wrong.
        tables, limits = _tables(self, self._depths(reach)), (self.distance, 1 << self.bits)
        near = _search(spans, self._packing, *tables, *limits, most_errors, values, errors)
        return (values, errors) if near else None

    def vote(self, spans: Symbols, points: int, most_errors: int) -> tuple[Elements, Integers]:
        """A value and a weight for each point. Row i of `spans` is a copy of point i mod points.

        A copy that is e < distance/2 places from a word votes for it with weight distance − 2e, and
        votes for different values cancel. If `search` gives up, every weight is 0.
        """
        if not (near := self.search(spans, self.half, 1, most_errors)):
            return np.zeros(points, np.uint16), np.zeros(points, np.int64)
        return _vote(near[0].ravel(), np.maximum(0, self.distance - 2 * near[1].ravel()), points)

    def _depths(self, reach: int) -> tuple[int, ...]:
        """The errors tried in each set. To exceed them all takes more than `reach`."""
        shares = ((reach + 1 + each) // self.sets for each in range(self.sets))
        depths = tuple(share - 1 for share in shares if share)
        return depths if self._patterns(depths) < self.order**self.dimension else (self.dimension,)

    def _patterns(self, depths: Sequence[int]) -> int:
        k, others = self.dimension, self.order - 1
        return sum(math.comb(k, each) * others**each for most in depths for each in range(most + 1))

    @functools.cached_property
    def _packing(self) -> _Packing:
        width = (self.order - 1).bit_length() + self.order % 2
        ones = sum(1 << width * place for place in range(64 // width))
        return _Packing(*np.array([self.order, width, ones, ones << width - 1], np.uint64))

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


@functools.lru_cache(maxsize=256)  # More than one field has codes, so no plan can churn it.
def _tables(code: LinearCode, depths: tuple[int, ...]) -> tuple[_Limbs, _Limbs, Integers]:
    """The words that are zero in a set but for one place, as [set, place, symbol, limb].

    Then the words with few symbols in a set, as [limb, word]; and where each set's start
    among them.
    """
    field, k, units, patterns = Field(code.order), code.dimension, [], []
    nonzero = np.minimum(1, np.arange(code.order)).astype(np.uint8)
    weights = functools.reduce(np.add.outer, [nonzero] * k).ravel()
    for which, depth in enumerate(depths):
        rows, _ = field.reduce(code.generator, range(which * k, which * k + k))
        units.append(code._pack(field.multiply[rows].transpose(0, 2, 1)))
        patterns.append(code._pack(code._words(rows, np.flatnonzero(weights <= depth))))
    starts = np.cumsum([0, *map(len, patterns)])
    return np.array(units), np.ascontiguousarray(np.concatenate(patterns).T), starts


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
def _weight(packing: _Packing, limb: np.uint64) -> np.int64:
    """How many symbols are not zero. The compiler knows the last lines as a count of bits."""
    bits = ((limb & ~packing.tops) + (packing.tops - packing.ones) | limb) & packing.tops
    bits -= bits >> np.uint64(1) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56))


@kernel
def _search(
    spans: Symbols,
    packing: _Packing,
    units: _Limbs,
    patterns: _Limbs,
    starts: Integers,
    distance: int,
    values_end: int,
    most_errors: int,
    values: Integers,
    errors: Integers,
) -> bool:
    sets, k, _, limbs = units.shape
    width, each = packing.width, 64 // int(np.int64(packing.width))
    received, rests = np.empty(limbs, np.uint64), np.empty(limbs, np.uint64)
    apart = np.empty(patterns.shape[1], np.int64)
    for index in range(len(spans)):
        reach = errors[index, 0] - 1
        for limb in range(limbs):
            packed = np.uint64(0)
            for place in range(min(spans.shape[1], each * (limb + 1)) - 1, each * limb - 1, -1):
                packed = packed << width | np.uint64(spans[index, np.uint64(place)])
            received[limb] = packed
        for which in range(sets):
            # Less the word that agrees in the set, the span is near some of its patterns.
            first, count = np.uint64(starts[which]), np.uint64(starts[which + 1] - starts[which])
            for pattern in range(count):
                apart[pattern] = 0
            for limb in range(limbs):
                rest = received[limb]
                for place in range(k):
                    symbol = spans[index, np.uint64(which * k + place)]
                    rest = _minus(packing, rest, units[which, place, symbol, limb])
                for pattern in range(count):
                    apart[pattern] += _weight(packing, rest ^ patterns[limb, first + pattern])
                rests[limb] = rest
            least = errors[index, -1]
            for pattern in range(count):
                least = min(least, apart[pattern])
            for pattern in range(count if least < errors[index, -1] else np.uint64(0)):
                if apart[pattern] < errors[index, -1]:
                    error = _minus(packing, rests[0], patterns[0, first + pattern])
                    value = _value(packing, _minus(packing, received[0], error), k)
                    if value < values_end:
                        _keep(values[index], errors[index], value, apart[pattern])
            if errors[index, 0] + reach < distance and errors[index, 0] <= reach:  # It is alone.
                break
        most_errors -= errors[index, 0]
        if most_errors < 0:
            return False
    return True


@helper
def _value(packing: _Packing, word: np.uint64, k: int) -> np.int64:
    value, digits = np.uint64(0), (np.uint64(1) << packing.width) - np.uint64(1)
    for place in range(k - 1, -1, -1):
        value = value * packing.order + (word >> packing.width * np.uint64(place) & digits)
    return np.int64(value)


@helper
def _keep(values: Integers, errors: Integers, value: np.int64, apart: np.int64) -> None:
    """Put a word in its place in a list, nearest first, unless another set has found it."""
    place = 0
    while errors[place] <= apart:
        if values[place] == value:
            return
        place += 1
    for later in range(len(values) - 1, place, -1):
        values[later], errors[later] = values[later - 1], errors[later - 1]
    values[place], errors[place] = value, apart


@kernel
def _vote(values: Integers, weights: Integers, points: int) -> tuple[Elements, Integers]:
    winners, leads = np.zeros(points, np.uint16), np.zeros(points, np.int64)
    for index in range(len(values)):
        point = index % points
        leads[point] += weights[index] if winners[point] == values[index] else -weights[index]
        if leads[point] < 0:
            winners[point], leads[point] = values[index], -leads[point]
    return winners, leads
