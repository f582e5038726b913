"""The pending payload: one number, used as a stack.

Alice pops what a stage sends and pushes what describes its noise; Bob does the reverse. Pushing
one of m choices multiplies the number by m, so a field costs its exact, fractional length, and no
lengths need to be sent: an empty stack pops zeros.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Symbols
from weldon_common.code.primitives import radix


class DeadEnd(Exception):
    """Alice cannot have sent this: the candidate that Bob is unrolling is false."""


class Distribution:
    """Integer frequencies, laid out so that a push multiplies the payload by at most 1/probability.

    Occurrence r of a choice with frequency f takes its place in one period at time (r + 1) / f.
    At most (r + 1) × total / f occurrences of any kind come no later, which is the bound.
    """

    def __init__(self, frequencies: Sequence[int]) -> None:
        self.frequencies = list(frequencies)
        self.total = sum(frequencies)
        self.starts = np.cumsum([0, *frequencies])
        self.owners = np.repeat(np.arange(len(frequencies)), frequencies)
        occurrence = np.arange(self.total) - self.starts[self.owners]
        times = (occurrence + 1 << 40) // np.array(frequencies)[self.owners]
        self.by_time = np.argsort(times, kind="stable")
        self.slots = np.argsort(self.by_time)


def lengths(frequencies: Sequence[int]) -> Floats:
    """The most bits that pushing each choice of a `Distribution` adds."""
    result: Floats = np.log2(sum(frequencies) / np.array(frequencies))
    return result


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

    def push_bits(self, number: int, bits: int) -> None:
        self.value = self.value << bits | number
        self.room += bits

    def pop_bits(self, bits: int) -> int:
        if bits > self.room:
            raise DeadEnd
        self.room -= bits
        rest = self.value >> bits
        number, self.value = self.value ^ rest << bits, rest
        return number

    def push_weighted(self, choice: int, distribution: Distribution) -> None:
        occurrence = self.pop(distribution.frequencies[choice])
        slot = distribution.slots[distribution.starts[choice] + occurrence]
        self.push(int(slot), distribution.total)

    def pop_weighted(self, distribution: Distribution) -> int:
        index = distribution.by_time[self.pop(distribution.total)]
        choice = int(distribution.owners[index])
        self.push(int(index - distribution.starts[choice]), distribution.frequencies[choice])
        return choice

    def pop_symbols(self, q: int, count: int) -> Symbols:
        return radix.to_symbols(q, count, self.pop_bits(radix.capacity(q, count)))

    def push_symbols(self, q: int, symbols: Symbols) -> None:
        number = radix.from_symbols(q, symbols)
        if number is None:
            raise DeadEnd
        self.push_bits(number, radix.capacity(q, len(symbols)))
