"""Where termination may begin, and which code it uses there."""

import math
from collections.abc import Iterator

from weldon_common.code.plan import Plan
from weldon_common.code.primitives.radius import frontier
from weldon_common.code.primitives.termination import TerminationCode


class Endings:
    """Starting places that thin out geometrically, counted in blocks from the frame's end.

    The next place is one part in `fineness` further on, and never more than 2^gap_bits blocks.
    """

    def __init__(self, plan: Plan, fineness: int, gap_bits: int) -> None:
        self.plan = plan
        #: For each place, the most blocks that may be left when Alice uses it, and its codes.
        self.places = [
            (start + gap, frontier(plan.q, start * plan.block, plan.final_bits + gap.bit_length()))
            for start, gap in _places(plan.blocks, fineness, gap_bits)
        ]

    def discount(self, price: float) -> float:
        """The most that James saves against `price` a block by defeating a termination code."""
        return max(0, *(price * left - codes.radius - 1 for left, codes in self.places))

    def codes(self, price: float, discount: float, most_left: int) -> tuple[TerminationCode, ...]:
        """The quickest codes that hold James to `discount`, with up to so many blocks left."""
        return tuple(
            codes.cheapest(min(codes.radius, math.ceil(price * left - discount) - 1))
            for left, codes in self.places
            if codes.radius >= 0 and codes.length <= most_left * self.plan.block
        )


def _places(blocks: int, fineness: int, gap_bits: int) -> Iterator[tuple[int, int]]:
    """Each start, with the longest gap that it must cover."""
    start = 1
    while start <= blocks:
        step = min(max(1, start // fineness), 1 << gap_bits, blocks + 1 - start)
        yield start, step - 1
        start += step
