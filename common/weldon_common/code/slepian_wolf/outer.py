"""The outer code, a binary BCH code, which corrects the few bits that decoding leaves wrong.

Bit i of a word stands for α^i in GF(2^m). The sketch of a word is the sum of the j-th powers of
its set bits, for j = 1, 3, …, 2t − 1. The sketches of two words that differ in at most t places
reveal those places.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Bits, Integers
from weldon_common.code.primitives.field import MODULI
from weldon_common.code.slepian_wolf import lanes
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.code.slepian_wolf.graph import Words
from weldon_common.kernel import helper, kernel

#: A primitive polynomial of each degree m. Its root is α.
POLYNOMIALS = {
    **{degree: MODULI[degree] for degree in range(7, 17)},
    **{17: 0x20009, 18: 0x40081, 19: 0x80027, 20: 0x100009, 21: 0x200005, 22: 0x400003},
}
#: The words in one vector.
_BLOCK = lanes.LANES // 2


@dataclass(frozen=True)
class OuterCode:
    """Corrects `radius` errors in words of fewer than 2^`degree` bits."""

    degree: int
    radius: int

    @property
    def bits(self) -> int:
        return self.degree * self.radius

    def sketch(self, words: Words) -> Bits:
        sums = self._sums(words)
        return (sums[:, None] >> np.arange(self.degree) & 1).astype(np.uint8).ravel()

    def correct(self, words: Words, sketch: Bits) -> Words | None:
        """The word within `radius` of `words` that has this sketch, if there is one."""
        odd = self._sums(words) ^ sketch.reshape(self.radius, -1) @ (1 << np.arange(self.degree))
        if not odd.any():
            return words
        polynomial = POLYNOMIALS[self.degree]
        locator = _locator(odd, polynomial, self.degree)
        if len(locator) > self.radius + 1:
            return None
        places = _roots(locator, 32 * len(words), polynomial, self.degree)
        if len(places) != len(locator) - 1:
            return None
        corrected = words.copy()
        np.bitwise_xor.at(corrected, places >> 5, (1 << (places & 31)).astype(np.uint32))
        return corrected

    def _sums(self, words: Words) -> Integers:
        if 32 * len(words) >= 1 << self.degree:
            raise ValueError("the word is too long for the outer code's field")
        blocks = np.zeros(-(-len(words) // _BLOCK) * _BLOCK, np.uint32)
        blocks[: len(words)] = words
        return _power_sums(blocks, *_tables(self.degree, self.radius), self.degree)


@functools.cache
def _tables(degree: int, radius: int) -> tuple[NDArray[np.uint32], Integers]:
    """For each odd power β of α, Horner's maps, and a binary polynomial with root β."""
    polynomial, point = POLYNOMIALS[degree], 2
    maps, vanishing = np.zeros((radius, 2, 1024), np.uint32), np.zeros(radius, np.int64)
    for index, (weigh, advance) in enumerate(maps):
        _tabulate(advance, _tabulate(weigh, 1, point, polynomial, degree), 2, polynomial, degree)
        vanishing[index] = _characteristic(point, polynomial, degree)
        point = _multiply(point, 4, polynomial, degree)
    return maps, vanishing


@kernel
def _multiply(a: int, b: int, polynomial: int, degree: int) -> int:
    product = 0
    for place in range(degree - 1, -1, -1):
        product <<= 1
        product ^= polynomial * (product >> degree) ^ a * (b >> place & 1)
    return product


@kernel
def _tabulate(
    table: NDArray[np.uint32], first: int, ratio: int, polynomial: int, degree: int
) -> int:
    """Fill in, for `_apply`, the linear map from bit i to first × ratio^i. Returns that at 32."""
    for place in range(32):
        base, bit = 256 * (place // 8), 1 << place % 8
        for lower in range(bit):
            table[base + bit + lower] = table[base + lower] ^ first
        first = _multiply(first, ratio, polynomial, degree)
    return first


@helper
def _apply(table: NDArray[np.uint32], word: int) -> int:
    low = table[word & 255] ^ table[256 + (word >> 8 & 255)]
    image: int = low ^ table[512 + (word >> 16 & 255)] ^ table[768 + (word >> 24 & 255)]
    return image


@kernel
def _characteristic(point: int, polynomial: int, degree: int) -> int:
    """The product of x − c over the point's `degree` conjugates c. Its coefficients are bits."""
    product = np.zeros(degree + 1, np.int64)
    product[0] = 1
    for _ in range(degree):
        for power in range(degree, -1, -1):
            lower = product[power - 1] if power else 0
            product[power] = lower ^ _multiply(product[power], point, polynomial, degree)
        point = _multiply(point, point, polynomial, degree)
    bits = 0
    for power in range(degree + 1):
        bits |= product[power] << power
    return bits


@helper
def _taps(vanishing: int, degree: int) -> Integers:
    """For each lower term of a binary polynomial, how many words before the top it lies."""
    taps, count = np.empty(degree, np.int64), 0
    for power in range(degree):
        taps[count] = _BLOCK * (power - degree)
        count += vanishing >> power & 1
    return taps[:count]


@kernel
def _power_sums(
    words: Words, maps: NDArray[np.uint32], vanishing: Integers, degree: int
) -> Integers:
    """If m(β) = 0, then m(β^512) = 0. So the word is reduced modulo m(x^512), a vector at a time.

    What is left takes Horner's rule, a word at a time.
    """
    sums, left = np.zeros(len(maps), np.int64), np.empty(len(words), np.uint32)
    for index in range(len(maps)):
        for place in range(len(words)):
            left[place] = words[place]
        taps = _taps(vanishing[index], degree)
        for top in range(len(words) - _BLOCK, _BLOCK * degree - 1, -_BLOCK):
            block = lanes.load(left, top)
            for tap in taps:
                lanes.store(left, top + tap, lanes.xor(block, lanes.load(left, top + tap)))
        weigh, advance, total = maps[index, 0], maps[index, 1], signed(0)
        for place in range(min(len(words), _BLOCK * degree) - 1, -1, -1):
            total = signed(_apply(advance, total) ^ _apply(weigh, signed(left[place])))
        sums[index] = total
    return sums


@kernel
def _locator(odd: Integers, polynomial: int, degree: int) -> Integers:
    """Berlekamp-Massey without division. The result has a root α^i for each wrong bit i.

    Its coefficients run from the highest power down.
    """
    count = 2 * len(odd)
    sums = np.zeros(count + 1, np.int64)
    for power in range(1, count + 1):
        half = sums[power // 2]
        sums[power] = odd[power // 2] if power % 2 else _multiply(half, half, polynomial, degree)
    locator, earlier = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    locator[0] = earlier[0] = 1
    length, scale = 0, signed(1)
    for step in range(count):
        miss = signed(0)
        for index in range(length + 1):
            miss ^= _multiply(locator[index], sums[step + 1 - index], polynomial, degree)
        grows = miss != 0 and 2 * length <= step
        for index in range(step + 1, -1, -1):
            old, shifted = locator[index], earlier[index - 1] if index else 0
            locator[index] = _multiply(old, scale, polynomial, degree)
            locator[index] ^= _multiply(shifted, miss, polynomial, degree)
            earlier[index] = old if grows else shifted
        if grows:
            length, scale = step + 1 - length, miss
    return locator[: length + 1]


@kernel
def _roots(locator: Integers, length: int, polynomial: int, degree: int) -> Integers:
    """Each i under `length` for which α^i is a root, by Chien's search.

    A term's values are c β^i. If m(β) = 0, then m(β^16) = 0, so they recur a vector at a time.
    """
    errors, first = len(locator) - 1, _BLOCK * degree
    room = max(first, -(-length // _BLOCK) * _BLOCK)
    values, terms = np.zeros(room, np.uint32), np.empty(room, np.uint32)
    advance = np.zeros(1024, np.uint32)
    alpha, step = signed(2), signed(1)
    for power in range(errors + 1):
        _tabulate(advance, step, alpha, polynomial, degree)
        term = locator[errors - power]
        for place in range(first):
            terms[place] = term
            values[place] ^= term
            term = signed(_apply(advance, term))
        taps = _taps(_characteristic(step, polynomial, degree), degree)
        for top in range(first, room, _BLOCK):
            block = lanes.fill(0)
            for tap in taps:
                block = lanes.xor(block, lanes.load(terms, top + tap))
            lanes.store(terms, top, block)
            lanes.store(values, top, lanes.xor(block, lanes.load(values, top)))
        step = _multiply(step, alpha, polynomial, degree)
    places, found = np.zeros(errors, np.int64), 0
    for place in range(length):
        if values[place] == 0 and found < errors:
            places[found] = place
            found += 1
    return places[:found]
