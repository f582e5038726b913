"""The pending payload: one number, used as a stack.

Alice pops what a stage sends and pushes what describes its noise; Bob does the reverse. Pushing
one of m choices multiplies the number by m, so a field costs its exact, fractional length, and no
lengths need to be sent: an empty stack pops zeros.
"""

import math
from dataclasses import dataclass

from weldon_common.arrays import Symbols
from weldon_common.code.primitives import radix


class DeadEnd(Exception):
    """Alice cannot have sent this: the candidate that Bob is unrolling is false."""


@dataclass
class Payload:
    """A stack held in the low-order end of `value`."""

    value: int
    #: For Bob, a bound on the length that Alice reckoned with. No description can be longer.
    room: float = math.inf

    def push(self, choice: int, choices: int) -> None:
        if choices > 1:
            self.value = self.value * choices + choice

    def pop(self, choices: int) -> int:
        if choices == 1:  # Division would take as long as the payload is, all the same.
            return 0
        self.value, choice = divmod(self.value, choices)
        return choice

    def spend(self, bits: float) -> None:
        """Account for a field that Alice reckoned at so many bits."""
        if bits > self.room:
            raise DeadEnd
        self.room -= bits

    def push_bits(self, number: int, bits: int) -> None:
        self.value = self.value << bits | number
        self.room += bits

    def pop_bits(self, bits: int) -> int:
        self.spend(bits)
        rest = self.value >> bits
        number, self.value = self.value ^ rest << bits, rest
        return number

    def pop_symbols(self, q: int, count: int) -> Symbols:
        return radix.to_symbols(q, count, self.pop_bits(radix.capacity(q, count)))

    def push_symbols(self, q: int, symbols: Symbols) -> None:
        number = radix.from_symbols(q, symbols)
        if number is None:
            raise DeadEnd
        self.push_bits(number, radix.capacity(q, len(symbols)))
