"""A long ending, list-decoded past half its distance with Koetter and Vardy's soft weights."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.endings.long import LongEnding
from weldon_common.code.fields import whole
from weldon_common.code.primitives.field import largest_field
from weldon_common.code.primitives.linear import LinearCode
from weldon_common.code.primitives.multiplicities import FINENESS, Rule, rules
from weldon_common.code.primitives.reed_solomon import list_recover
from weldon_common.code.primitives.wide_field import evaluate, wide_field
from weldon_common.errors import PeerError


@dataclass(frozen=True)
class SoftEnding(LongEnding):
    """Each point has one span. The last four fields are the `Rule` for the multiplicities."""

    kind = "soft"
    payloads = (256,)

    height: int
    credit: int
    step: int
    conditions: int

    @classmethod
    def gaps(cls, q: int, payload_bits: int) -> int:
        """After stages Bob would have to try it at dozens of lengths, which takes too long."""
        return 0

    @classmethod
    def largest_radius(cls, q: int, length: int, numbers: int) -> int:
        family = _family(q)
        steps = family.most_points(length) * family.credit - family.lost(numbers)
        return (int((steps * family.step).max(initial=0)) - 1) // FINENESS

    @classmethod
    def cheapest(cls, q: int, length: int, numbers: int, radius: int) -> Self:
        family = _family(q)
        steps = max(0, radius) * FINENESS // family.step + 1 + family.lost(numbers)
        k = family.k(numbers)
        points = -(-steps // family.credit)
        fits = points <= family.most_points(length)
        best = np.where(fits, family.work(k, np.where(fits, points, 0)), np.inf).argmin()
        assert fits[best], "no soft ending has this radius"
        (inner, rule), sizes = rules(largest_field(q))[best], (int(k[best]), int(points[best]))
        name = inner.length, inner.dimension
        return cls(q, length, rule.radius(*sizes), *name, *sizes, sizes[1], *rule)

    @classmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        ending = super().read(q, length, row)
        if (ending.code.inner, ending.rule) not in rules(largest_field(q)):
            raise PeerError("one of the plan's endings has a rule that is not proven")
        whole("ending's k", ending.k, 2, ending.points)
        whole("ending's spans", ending.spans, 1, min(ending.points, ending.rule.most_points))
        whole("ending's radius", ending.radius, 0, ending.rule.radius(ending.k, ending.points))
        return ending

    @property
    def rule(self) -> Rule:
        return Rule(self.height, self.credit, self.step, self.conditions)

    @property
    def list_bound(self) -> int:
        return self.height - 1

    @property
    def work(self) -> int:
        family = _Rules.of([(self.code.inner, self.rule)])
        return int(family.work(np.array(self.k), np.array(self.points))[0])

    def _find(self, unmasked: Symbols) -> list[tuple[int, int]]:
        code, rule, count = self.code, self.rule, self.points
        # The nearest words are often enough, and prove it by leaving no room for another.
        alone = min(self.radius, code.distance(count) - self.radius - 1)
        if first := code.decode(unmasked, alone, count):
            return [first]
        spans = unmasked[: count * self.inner_length].reshape(count, -1)
        if not (near := code.inner.search(spans, rule.reach, rule.conditions + 1, self.radius)):
            return []
        multiplicities, order = rule.multiplicities(near[1]), 1 << code.inner.bits
        chosen = np.nonzero(multiplicities)
        zeros = np.stack([chosen[0], near[0][chosen], multiplicities[chosen]], axis=1)
        words = (
            evaluate(wide_field(order), np.array(polynomial, np.uint16), np.arange(count))
            for polynomial in list_recover(order, self.k, zeros, self.height)
        )
        return list(
            filter(None, (code.within(each, unmasked, count, self.radius) for each in words))
        )


class _Rules(NamedTuple):
    """Inner codes with rules, each pair an entry in these arrays."""

    length: Integers
    bits: Integers
    points: Integers
    #: The nanoseconds for each point, and for each pair of points.
    linear: Integers
    quadratic: Integers
    height: Integers
    credit: Integers
    step: Integers

    @classmethod
    def of(cls, pairs: Sequence[tuple[LinearCode, Rule]]) -> Self:
        rows = []
        for code, rule in pairs:
            points = min(1 << code.bits, rule.most_points)
            searches = code.work + 2 * code.search_work(rule.reach) + 1000
            tables = 1000 + (30 << code.bits // 2)
            linear = searches + rule.conditions * (tables + 20 * rule.conditions)
            rows.append((code.length, code.bits, points, linear, rule.work, *rule[:3]))
        return cls(*np.transpose(rows))

    def k(self, numbers: int) -> Integers:
        return np.maximum(2, -(-(numbers - 1).bit_length() // self.bits))

    def lost(self, numbers: int) -> Integers:
        """The steps of the radius that the payload takes."""
        return (self.k(numbers) - 1) * self.height * (self.height - 1) // 2

    def most_points(self, length: int) -> Integers:
        return np.minimum(self.points, length // self.length)

    def work(self, k: Integers, points: Integers) -> Integers:
        """The inner searches, the interpolation, and the search for factors."""
        factors = self.height * (k * (40_000 + 4 * points) + (4 * self.height << self.bits))
        return points * (self.linear + self.quadratic * points) + factors


@functools.cache
def _family(q: int) -> _Rules:
    return _Rules.of(rules(largest_field(q)))
