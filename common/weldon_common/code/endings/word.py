"""The termination code of one affine word. It carries few bits, but has any radius."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from weldon_common.arrays import Integers, Symbols, subtract
from weldon_common.code import expansion
from weldon_common.code.endings.ending import Ending
from weldon_common.code.fields import whole
from weldon_common.code.primitives.affine import AffineCode, affine_code, slope_counts, tally
from weldon_common.code.primitives.crowds import Geometry
from weldon_common.errors import PeerError

#: Scoring one ending takes no more steps than this: some tens of milliseconds.
MOST_WORK = 1 << 27
MOST_WORDS = 1 << 22
#: The most words that one ending may list.
MOST_LISTED = 1024
#: The most words that plain noise may put in one ending's list, on average.
_FALSE_ALARMS = 0.1
#: The mask repeats after whole words, and after no fewer symbols than this.
_LEAST_PERIOD = 1024


@dataclass(frozen=True)
class WordEnding(Ending):
    """Carries a number below `numbers` as one word, repeated over `length` symbols.

    The word is subtracted from a mask that depends on the length, so that it looks like noise to
    an ending of any other length. Bob scores every word, so the radius needs no proof.
    """

    kind = "word"
    payloads = (8, 10, 12, 13, 14, 15, 16, 17)

    slopes: int

    @classmethod
    def gaps(cls, q: int, payload_bits: int) -> int:
        return _codes(q)[-1].words >> payload_bits

    @classmethod
    def largest_radius(cls, q: int, length: int, numbers: int) -> int:
        code = _quickest_code(q, numbers)
        return largest_radius(code, length) if code else -1

    @classmethod
    def cheapest(cls, q: int, length: int, numbers: int, radius: int) -> Self:
        code = _quickest_code(q, numbers)
        assert code is not None, "no word ending has so many numbers"
        return cls(q, length, max(0, radius), code.slopes)

    @classmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        if len(row) != 2 or type(row[0]) is not int or row[0] not in slope_counts(q, MOST_WORDS):
            raise PeerError("one of the plan's endings is no affine code that Bob can score")
        ending = cls(q, length, whole("ending radius", row[1], 0, length), row[0])
        if ending.list_bound > MOST_LISTED or ending.work > MOST_WORK:
            raise PeerError(
                "one of the plan's endings would take Bob too long, or list too many words"
            )
        return ending

    def row(self) -> list[Any]:
        return [self.length, self.slopes, self.radius]

    @property
    def work(self) -> int:
        return self.code.work

    @property
    def code(self) -> AffineCode:
        return affine_code(self.q, self.slopes)

    @property
    def numbers(self) -> int:
        return self.code.words

    @property
    def period(self) -> int:
        return self.code.length * -(-_LEAST_PERIOD // self.code.length)

    @property
    def list_bound(self) -> int:
        """By Bessel's inequality, no more words than this lie within the radius of any row."""
        alphabet = self.code.alphabet
        excess = alphabet * (self.length - self.radius) - self.length
        if excess <= 0:
            return self.numbers
        correlation = Fraction(excess, (alphabet - 1) * self.length)
        return min(self.numbers, math.floor(self.code.energy(self.length) / correlation**2))

    @property
    def geometry(self) -> Geometry:
        code = self.code
        (repeats, rest), shared = divmod(self.length, code.length), code.length // code.alphabet
        distance = self.length - repeats * shared - min(rest, shared)
        return Geometry(self.length, code.alphabet, float(code.energy(self.length)), 0, distance)

    def encode(self, number: int, count: int | None = None) -> Symbols:
        mask = self._mask()
        count = self.length if count is None else min(count, self.length)
        width = min(count, len(mask))
        period = subtract(self.q, mask[:width], self.code.encode(np.array([number]), width)[0])
        return np.tile(period, -(-count // width))[:count]

    def find(self, received: Symbols) -> list[tuple[int, int]]:
        distances = self.distances(received)
        near = np.flatnonzero(distances <= self.radius)
        return list(zip(near.tolist(), distances[near].tolist(), strict=True))

    def distances(self, received: Symbols) -> Integers:
        """How far each number's word is from `received`."""
        code, mask = self.code, self._mask()
        (counts,) = tally(received[None], len(mask), self.q)
        if self.q == 2:
            unmasked = np.where(mask[:, None], counts[:, ::-1], counts)
        else:
            symbols = subtract(self.q, mask[:, None], np.arange(self.q).astype(np.uint8))
            unmasked = np.take_along_axis(counts, symbols, axis=1)
        if len(mask) > code.length:
            unmasked = unmasked.reshape(-1, code.length, self.q).sum(axis=0)
        distances: Integers = self.length - code.agreements(unmasked[None])[0]
        return distances

    def _mask(self) -> Symbols:
        return _mask(self.q, self.length, self.period)


@functools.lru_cache(maxsize=4)
def _mask(q: int, length: int, period: int) -> Symbols:
    return expansion.uniform(length.to_bytes(8), "word", period, q).astype(np.uint8)


@functools.cache
def _codes(q: int) -> list[AffineCode]:
    codes = (affine_code(q, slopes) for slopes in slope_counts(q, MOST_WORDS))
    return [code for code in codes if code.work <= MOST_WORK]


@functools.lru_cache(maxsize=4096)
def _quickest_code(q: int, numbers: int) -> AffineCode | None:
    roomy = (code for code in _codes(q) if numbers <= code.words)
    return min(roomy, key=lambda code: code.work, default=None)


def largest_radius(code: AffineCode, length: int, listed: int = MOST_LISTED) -> int:
    """The largest radius that lists no more words than this, and plain noise seldom any, or −1."""
    alphabet = code.alphabet
    if length < code.length:  # Some words would be alike.
        return -1
    correlation = math.sqrt(code.energy(length) / (listed + 0.5))
    by_energy = length * (1 + (alphabet - 1) * correlation) / alphabet
    # Bernstein's inequality for a random row.
    surprise, mean = math.log(code.words / _FALSE_ALARMS), length / code.q
    variance = mean * (1 - 1 / code.q)
    by_chance = mean + surprise / 3 + math.sqrt(surprise**2 / 9 + 2 * surprise * variance)
    return max(-1, length - math.ceil(max(by_energy, by_chance)))
