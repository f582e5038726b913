"""Forney's concatenated code: Reed-Solomon over a short linear code, to half its distance."""

from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols, distance
from weldon_common.code.primitives import welch_berlekamp
from weldon_common.code.primitives.linear import LinearCode
from weldon_common.code.primitives.radix import bits_of, number_of
from weldon_common.code.primitives.wide_field import Elements


@dataclass(frozen=True)
class Concatenation:
    """Carries a number of k digits in a word with no end, which can be decoded from any prefix.

    The digits are a polynomial's values at 0 to k − 1. Span i is the inner word for its value at
    i modulo `points`, which is from k to 2^inner.bits.

    >>> from weldon_common.code.primitives.linear import linear_codes
    >>> code = Concatenation(linear_codes(2)[24, 12], k=2, points=4096)
    >>> word = code.encode(2026, 120)
    >>> word[: code.radius(5)] ^= 1
    >>> code.decode(word)
    (2026, 15)
    """

    inner: LinearCode
    k: int
    points: int

    @property
    def numbers(self) -> int:
        return 1 << self.inner.bits * self.k

    def distance(self, spans: int) -> int:
        """The designed distance over so many spans. Two words share k − 1 values at most."""
        rounds, rest = divmod(spans, self.points)
        return self.inner.distance * (spans - (self.k - 1) * rounds - min(rest, self.k - 1))

    def radius(self, spans: int) -> int:
        """The errors in so many spans that `decode` is sure to correct, or −1."""
        return (self.distance(spans) - 1) // 2

    def encode(self, number: int, count: int) -> Symbols:
        """The first `count` symbols of the word."""
        bits, spans = self.inner.bits, -(-count // self.inner.length)
        values = np.zeros(max(self.k, min(self.points, spans)), np.uint16)
        values[: self.k] = bits_of(number, self.k * bits).reshape(-1, bits) @ (1 << np.arange(bits))
        if len(values) > self.k:
            values = welch_berlekamp.complete(bits, values, np.arange(self.k))
        return self._word(values, count)

    def decode(
        self, received: Symbols, most_errors: int | None = None, count: int | None = None
    ) -> tuple[int, int] | None:
        """A number and its word's distance from `received`, found from `count` spans or from all.

        A word within the radius is always found. Beyond it one often is, when the noise is even.
        With `most_errors` in those spans it gives up sooner, and plain noise is dismissed cheaply.
        """
        inner = self.inner
        count = len(received) // inner.length if count is None else count
        limit = len(received) if most_errors is None else most_errors
        spans = received[: count * inner.length].reshape(count, inner.length)
        if count < self.k:
            return None
        votes, weights = inner.vote(spans, min(self.points, count), limit)
        if count * inner.distance - weights.sum() > 2 * limit:
            return None
        values = welch_berlekamp.decode(inner.bits, self.k, votes, weights)
        return None if values is None else self.within(values, received, count, limit)

    def within(
        self, values: Elements, received: Symbols, count: int, most_errors: int
    ) -> tuple[int, int] | None:
        """The number with these values, and its distance, if `count` spans have so few errors."""
        word, read = self._word(values, len(received)), count * self.inner.length
        if distance(word[:read], received[:read]) > most_errors:
            return None
        digits = values[: self.k, None] >> np.arange(self.inner.bits) & 1
        return number_of(digits.astype(np.uint8).ravel()), distance(word, received)

    def _word(self, values: Elements, count: int) -> Symbols:
        return np.resize(self.inner.encode(values.astype(np.int64)), count)
