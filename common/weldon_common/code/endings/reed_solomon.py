"""An ending of Reed-Solomon over inner codes, list-decoded past half its distance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from weldon_common.arrays import Integers, Symbols, subtract
from weldon_common.code.endings.ending import GAP_BITS, Ending, mask
from weldon_common.code.fields import whole
from weldon_common.code.primitives.crowds import Geometry
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.interpolation import weighted_degree
from weldon_common.code.primitives.radius import MAX_CONDITIONS, Parameters, frontier, is_proven
from weldon_common.code.primitives.reed_solomon import list_recover, zeros_of
from weldon_common.errors import PeerError


@dataclass(frozen=True)
class ReedSolomonEnding(Ending):
    """Carries a number below 2^(field_bits × k) in `length` symbols.

    The number's digits are a polynomial, whose values at 0 to points − 1 each fill a span with an
    inner word. The result is subtracted from a mask that depends on the length, so a word of one
    code looks like noise to every other, and Bob's cheap test dismisses it.

    Bob gives an inner word multiplicity 1 if it agrees with its span in `threshold` places, and
    one more for every `step` further places. `radius.py` proves, for that rule, that he
    finds every word within `radius` and never faces more than `conditions` linear conditions.
    """

    kind = "reed-solomon"
    #: With its gap, each of the long ones fills whole bytes.
    payloads = (
        8,
        12,
        *(8 * size - GAP_BITS for size in (3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)),
    )

    field_bits: int
    k: int
    points: int
    threshold: int
    step: int
    conditions: int

    @classmethod
    def largest_radius(cls, q: int, length: int, numbers: int) -> int:
        codes = frontier(q, length, (numbers - 1).bit_length())
        return int(codes["radius"][-1]) if len(codes) else -1

    @classmethod
    def cheapest(cls, q: int, length: int, numbers: int, radius: int) -> Self:
        codes = frontier(q, length, (numbers - 1).bit_length())
        return cls(q, length, *codes[np.searchsorted(codes["radius"], radius)].tolist())

    @classmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        if len(row) != 7:
            raise PeerError("one of the plan's endings is not a termination code")
        field_bits, k, points, threshold, step, radius, conditions = row
        inner = inner_code(q, whole("ending field", field_bits, 2, 8))
        most_points = min(inner.size, length // -(-inner.length // 2))
        parameters = Parameters(
            field_bits=field_bits,
            points=whole("ending points", points, 2, most_points),
            k=whole("ending dimension", k, 2, points),
            threshold=whole("ending threshold", threshold, 1, length),
            step=whole("ending step", step, 1, 8 * length),
            radius=whole("ending radius", radius, 0, length),
            conditions=whole("ending conditions", conditions, 1, MAX_CONDITIONS),
        )
        if not is_proven(q, length, parameters):
            raise PeerError(
                "one of the plan's endings claims a radius or a cost that is not proven"
            )
        return cls(q, length, *parameters)

    def row(self) -> list[Any]:
        outer, rule = (self.field_bits, self.k, self.points), (self.threshold, self.step)
        return [self.length, *outer, *rule, self.radius, self.conditions]

    @property
    def work(self) -> int:
        """Interpolation adds one row of its matrix to another for each pair of conditions."""
        return self.conditions**2 // 2

    @property
    def span(self) -> int:
        return self.length // self.points

    @property
    def numbers(self) -> int:
        return 1 << self.field_bits * self.k

    @property
    def list_bound(self) -> int:
        """The interpolated polynomial's degree in y, which no list can exceed."""
        return weighted_degree(self.conditions, self.k) // (self.k - 1)

    @property
    def geometry(self) -> Geometry:
        inner = inner_code(self.q, self.field_bits)
        overlap = (self.k - 1) / self.points
        distance = (self.points - self.k + 1) * (self.span - inner.overlap(self.span))
        energy = inner.energy(self.span)
        return Geometry(self.points * self.span, inner.alphabet, energy, overlap, distance)

    def encode(self, number: int, count: int | None = None) -> Symbols:
        digit = (1 << self.field_bits) - 1
        polynomial = [number >> (self.field_bits * power) & digit for power in range(self.k)]
        inner = inner_code(self.q, self.field_bits)
        spans = inner.encode(self._values(tuple(polynomial)), self.span)
        word = np.pad(spans.ravel(), (0, self.length - spans.size))
        return subtract(self.q, mask(self.q, self.length)[:count], word[:count])

    def find(self, received: Symbols) -> list[tuple[int, int]]:
        numbers = self.decode(received)
        return [(each, int(np.count_nonzero(self.encode(each) != received))) for each in numbers]

    def decode(self, received: Symbols) -> list[int]:
        """Every number whose word differs from `received` in at most `radius` places of spans."""
        unmasked = subtract(self.q, mask(self.q, self.length), received)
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
        zeros = zeros_of(range(self.points), multiplicities)
        for polynomial in list_recover(1 << self.field_bits, self.k, zeros):
            digits = (digit << self.field_bits * power for power, digit in enumerate(polynomial))
            yield sum(digits), agreements[np.arange(self.points), self._values(polynomial)].sum()

    def _values(self, polynomial: tuple[int, ...]) -> Integers:
        field, points = Field(1 << self.field_bits), np.arange(self.points).astype(np.uint8)
        return field.evaluate(np.array(polynomial, np.uint8), points).astype(np.int64)
