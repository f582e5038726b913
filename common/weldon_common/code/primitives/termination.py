"""The termination code: Reed-Solomon over inner codes, list-decoded past half its distance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers, Symbols, subtract
from weldon_common.code import expansion
from weldon_common.code.primitives.crowds import Geometry
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.interpolation import weighted_degree
from weldon_common.code.primitives.reed_solomon import list_recover

_MASK_PERIOD = 4093


@dataclass(frozen=True)
class TerminationCode:
    """Carries a number below 2^(field_bits × k) in `length` symbols.

    The number's digits are a polynomial, whose values at 0 to points − 1 each fill a span with an
    inner word. The result is subtracted from a mask that depends on the length, so a word of one
    code looks like noise to every other, and Bob's cheap test dismisses it.

    Bob gives an inner word multiplicity 1 if it agrees with its span in `threshold` places, and
    one more for every `step` further places. `radius.py` proves, for that rule, that he
    finds every word within `radius` and never faces more than `conditions` linear conditions.
    """

    q: int
    length: int
    field_bits: int
    k: int
    points: int
    threshold: int
    step: int
    radius: int
    conditions: int

    @property
    def span(self) -> int:
        return self.length // self.points

    @property
    def numbers(self) -> int:
        return 1 << self.field_bits * self.k

    @property
    def period(self) -> int:
        """A word does not repeat."""
        return self.length

    @property
    def list_bound(self) -> int:
        """The interpolated polynomial's degree in y, which no list can exceed."""
        return weighted_degree(self.conditions, self.k) // (self.k - 1)

    @property
    def crowd(self) -> int:
        """The most words that `find` can give."""
        return int(min(self.list_bound, self.geometry.crowd(self.radius)))

    @property
    def geometry(self) -> Geometry:
        inner = inner_code(self.q, self.field_bits)
        overlap = (self.k - 1) / self.points
        distance = (self.points - self.k + 1) * (self.span - inner.overlap(self.span))
        energy = inner.energy(self.span)
        return Geometry(self.points * self.span, inner.alphabet, energy, overlap, distance)

    def encode(self, number: int, count: int | None = None) -> Symbols:
        """The word for `number`, or its first `count` symbols."""
        digit = (1 << self.field_bits) - 1
        polynomial = [number >> (self.field_bits * power) & digit for power in range(self.k)]
        inner = inner_code(self.q, self.field_bits)
        spans = inner.encode(self._values(tuple(polynomial)), self.span)
        word = np.pad(spans.ravel(), (0, self.length - spans.size))
        return subtract(self.q, self._mask()[:count], word[:count])

    def find(self, received: Symbols) -> list[tuple[int, int]]:
        """What `decode` gives, each with its distance."""
        numbers = self.decode(received)
        return [(each, int(np.count_nonzero(self.encode(each) != received))) for each in numbers]

    def decode(self, received: Symbols) -> list[int]:
        """Every number whose word differs from `received` in at most `radius` places of spans."""
        unmasked = subtract(self.q, self._mask(), received)
        spans = unmasked[: self.points * self.span].reshape(self.points, self.span)
        agreements = inner_code(self.q, self.field_bits).agreements(spans)
        needed = spans.size - self.radius
        if agreements.max(axis=1).sum() < needed:
            return []
        # Each span's nearest word is usually enough, and proves it by leaving no room for another.
        nearest = np.zeros_like(agreements)
        nearest[np.arange(self.points), agreements.argmax(axis=1)] = 1
        for number, agreement in self._recover(agreements, nearest):
            if (
                agreement >= needed
                and spans.size - agreement + self.radius < self.geometry.distance
            ):
                return [number]
        multiplicities = np.maximum(0, (agreements - self.threshold) // self.step + 1)
        found = self._recover(agreements, multiplicities)
        return [number for number, agreement in found if agreement >= needed]

    def _recover(self, agreements: Integers, multiplicities: Integers) -> Iterator[tuple[int, int]]:
        """Numbers, each with the places in which its word agrees."""
        field = Field(1 << self.field_bits)
        for polynomial in list_recover(field, self._points(), self.k, multiplicities):
            digits = (digit << self.field_bits * power for power, digit in enumerate(polynomial))
            yield sum(digits), agreements[np.arange(self.points), self._values(polynomial)].sum()

    def _points(self) -> Symbols:
        return np.arange(self.points).astype(np.uint8)

    def _values(self, polynomial: tuple[int, ...]) -> Integers:
        field = Field(1 << self.field_bits)
        return field.evaluate(np.array(polynomial, np.uint8), self._points()).astype(np.int64)

    def _mask(self) -> Symbols:
        period = expansion.uniform(self.length.to_bytes(8), "termination", _MASK_PERIOD, self.q)
        return np.tile(period.astype(np.uint8), self.length // _MASK_PERIOD + 1)[: self.length]
