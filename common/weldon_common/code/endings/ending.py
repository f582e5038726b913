"""What every kind of ending offers. The paper calls an ending the termination stage."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code import expansion
from weldon_common.code.primitives.crowds import Geometry

#: Unless its kind says otherwise, an ending has so many bits beside the payload for its gap.
GAP_BITS = 6
_MASK_PERIOD = 4093


@dataclass(frozen=True)
class Ending(ABC):
    """A code that needs no feedback. It carries a number below `numbers` in `length` symbols.

    Bob finds the number if no more than `radius` of the symbols are wrong. A kind of ending is a
    subclass whose further fields are whole numbers, with a row in `KINDS`.
    """

    #: Its name in a plan.
    kind: ClassVar[str]
    #: The payloads that the planner tries it with, in bits, from the shortest.
    payloads: ClassVar[tuple[int, ...]]

    q: int
    length: int
    radius: int

    @classmethod
    def gaps(cls, q: int, payload_bits: int) -> int:
        """How many lengths of gap it can tell apart, beside a payload of so many bits.

        With none, the planner uses it only for frames that have no stages.
        """
        return 1 << GAP_BITS

    @classmethod
    @abstractmethod
    def largest_radius(cls, q: int, length: int, numbers: int) -> int:
        """The most errors that any code of this kind and size survives, or −1 if there is none."""

    @classmethod
    @abstractmethod
    def cheapest(cls, q: int, length: int, numbers: int, radius: int) -> Self:
        """The code of this size that is quickest to decode, among those that reach `radius`."""

    @classmethod
    @abstractmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        """The code for the values of a row after its length and kind.

        A stranger may have written them, so it raises PeerError unless the radius is proven.
        """

    def row(self) -> list[Any]:
        """Its row in a plan."""
        return [self.length, self.kind, *astuple(self)[2:]]

    @property
    @abstractmethod
    def numbers(self) -> int: ...

    @property
    @abstractmethod
    def list_bound(self) -> int:
        """`find` never gives more numbers than this."""

    @property
    @abstractmethod
    def work(self) -> int:
        """About how many steps `find` takes at worst, beyond reading the symbols once."""

    @property
    @abstractmethod
    def geometry(self) -> Geometry:
        """How far apart its words are."""

    @property
    def crowd(self) -> int:
        """The most words within the radius of one received word, by the better of two bounds."""
        return int(min(self.list_bound, self.geometry.crowd(self.radius)))

    @property
    def period(self) -> int:
        """Every word repeats after so many symbols."""
        return self.length

    @abstractmethod
    def encode(self, number: int, count: int | None = None) -> Symbols:
        """The word for `number`, or its first `count` symbols."""

    @abstractmethod
    def find(self, received: Symbols) -> list[tuple[int, int]]:
        """Every number whose word is within the radius, each with its distance."""


def mask(q: int, length: int) -> Symbols:
    """Words are subtracted from this, so that they look like noise to a code of another length."""
    period = expansion.uniform(length.to_bytes(8), "termination", _MASK_PERIOD, q)
    return np.tile(period.astype(np.uint8), length // _MASK_PERIOD + 1)[:length]
