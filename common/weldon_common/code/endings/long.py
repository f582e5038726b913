"""What the long endings share: their words. They differ in how Bob decodes them."""

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.endings.ending import Ending, mask
from weldon_common.code.fields import whole
from weldon_common.code.primitives.concatenated import Concatenation
from weldon_common.code.primitives.crowds import Geometry
from weldon_common.code.primitives.field import largest_field
from weldon_common.code.primitives.linear import LinearCode, linear_codes
from weldon_common.errors import PeerError


@dataclass(frozen=True)
class LongEnding(Ending):
    """A `Concatenation` under a mask. Bob reads only as many `spans` as the radius needs."""

    inner_length: int
    inner_dimension: int
    k: int
    points: int
    spans: int

    @classmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        """It checks that the code exists. Each kind must also check the radius."""
        names = [field.name.replace("_", " ") for field in dataclasses.fields(cls)[2:]]
        if len(row) != len(names):
            raise PeerError(f"one of the plan's {cls.kind} endings has the wrong number of values")
        for name, value in zip(names, row, strict=True):
            whole(f"ending's {name}", value, 0, 1 << 32)
        ending = cls(q, length, *row)
        inner = read_inner(q, length, ending.inner_length, ending.inner_dimension)
        whole("ending's spans", ending.spans, 1, length // ending.inner_length)
        whole("ending's points", ending.points, 1, min(ending.spans, 1 << inner.bits))
        whole("ending's k", ending.k, 1, ending.points)
        return ending

    @property
    def code(self) -> Concatenation:
        inner = linear_codes(largest_field(self.q))[self.inner_length, self.inner_dimension]
        return Concatenation(inner, self.k, self.points)

    @property
    def numbers(self) -> int:
        return self.code.numbers

    @property
    def geometry(self) -> Geometry:
        code, read = self.code, self.spans * self.inner_length
        return Geometry.of(read, code.inner.order, code.distance(self.spans))

    def encode(self, number: int, count: int | None = None) -> Symbols:
        front = mask(self.q, self.length)[:count]
        return subtract(self.q, front, self.code.encode(number, len(front)))

    def find(self, received: Symbols) -> list[tuple[int, int]]:
        return self._find(subtract(self.q, mask(self.q, self.length), received))

    @abstractmethod
    def _find(self, unmasked: Symbols) -> list[tuple[int, int]]: ...


def read_inner(q: int, length: int, inner_length: object, dimension: object) -> LinearCode:
    """The inner code that a stranger's row names."""
    name = (
        whole("inner length", inner_length, 1, length),
        whole("inner dimension", dimension, 1, 16),
    )
    if (inner := linear_codes(largest_field(q)).get(name)) is None:
        raise PeerError("one of the plan's endings names an inner code that Bob does not have")
    return inner
