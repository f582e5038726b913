"""The Slepian-Wolf codes that a syndrome stage may use. The planner tries every one in `CODES`."""

from typing import Protocol

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code import slepian_wolf


class SyndromeCode(Protocol):
    """Describes `count` symbols to someone who holds a copy with some of them changed.

    A *level* names a length of description. A module can be such a code, as `slepian_wolf` is.
    Alice and Bob must derive the same descriptions and lengths on any machine.
    """

    #: The fewest symbols that it can describe.
    MIN_COUNT: int

    def description_bits(self, q: int, count: int) -> Integers:
        """The exact length of a description, at each level. It never falls."""

    def describe(self, symbols: Symbols, q: int, level: int, seed: bytes) -> bytes:
        """So many bits, the first in the lowest place. The changes do not depend on `seed`."""

    def recover(
        self,
        received: Symbols,
        q: int,
        level: int,
        seed: bytes,
        description: bytes,
        certain: Integers | None = None,
    ) -> Symbols | None:
        """The symbols that were described, or None. `received` is right at the `certain` places."""

    def tolerance(self, q: int, count: int, slope: float | Floats) -> Floats:
        """The failure bound, on which a fixed frame's guarantee rests. For each level, a p*.

        With any fraction f of the symbols wrong, in any places, `recover` fails with probability
        at most exp(slope × (f − p*)) + floor(q, count).
        """

    def floor(self, q: int, count: int) -> float:
        """The error floor: the chance of a failure that less noise does not prevent."""

    def waterfall(self, q: int, count: int) -> tuple[Floats, Floats]:
        """For each level, the noise at which half the recoveries fail, and its deviation."""

    def design_noise(self, q: int, count: int) -> Floats:
        """The fraction of wrong symbols that each level is made for."""

    def word_length(self, q: int, count: int) -> int:
        """How many of the symbols are decoded together."""


#: The code of a shape whose row names none.
USUAL_CODE = "ldpc"
CODES: dict[str, SyndromeCode] = {
    USUAL_CODE: slepian_wolf,
}
