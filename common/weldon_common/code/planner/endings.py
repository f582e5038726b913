"""Where a fixed frame's ending may begin, and which code it uses there."""

import math
from collections.abc import Iterator

import numpy as np

from weldon_common.code.channel import Channel
from weldon_common.code.endings import Ending
from weldon_common.code.limits import MAX_ENDINGS

#: Up to so many symbols, the radius rises unevenly, and every place for an ending counts.
VERY_SHORT = 4096


class Endings:
    """Starting places that thin out geometrically, counted in blocks from the frame's end.

    The next place is one part in `fineness` further on, unless the code has no room for that gap,
    or the plan none for so many places.
    A `rough` set looks only at a few lengths, the *knots*, and draws straight lines between.
    """

    def __init__(
        self, channel: Channel, kind: type[Ending], final_bits: int, fineness: int, *, rough: bool
    ) -> None:
        self._channel, self._kind = channel, kind
        #: Each start, with the longest gap that it must cover.
        self.places = list(_places(channel.blocks, fineness, kind.gaps(channel.q, final_bits)))
        while len(self.places) > MAX_ENDINGS and (fineness := fineness * 7 // 8):
            self.places = list(_places(channel.blocks, fineness, kind.gaps(channel.q, final_bits)))
        starts, gaps = np.reshape(self.places, (-1, 2)).T
        self._lengths, self._left = starts * channel.block, starts + gaps
        self._knots = self._lengths
        if rough:
            step = 0.25 if channel.n <= VERY_SHORT else 1
            powers = np.arange(channel.block.bit_length() - 1, channel.n.bit_length() + 0.1, step)
            self._knots = np.unique(np.exp2(powers).astype(np.int64))
        gaps = gaps.take(np.searchsorted(self._lengths, self._knots), mode="clip")
        #: At each knot, the arguments that say what size of code is wanted.
        self._sizes = [
            (channel.q, length, gap + 1 << final_bits)
            for length, gap in zip(self._knots.tolist(), gaps.tolist(), strict=True)
        ]
        self._largest = [kind.largest_radius(*size) for size in self._sizes]
        self._radii = np.floor(np.interp(self._lengths, self._knots, self._largest))

    def discount(self, price: float) -> float:
        """The most that James saves against `price` a block by defeating an ending."""
        beatable = self._radii < self._channel.budget
        return float((price * self._left - self._radii - 1)[beatable].max(initial=0))

    def codes(self, price: float, discount: float, most_left: int) -> list[Ending]:
        """The quickest codes that hold James to `discount`, with up to so many blocks left."""
        left, block = np.interp(self._knots, self._lengths, self._left), self._channel.block
        needed = (min(math.ceil(price * t - discount) - 1, self._channel.budget) for t in left)
        return [
            self._kind.cheapest(*size, min(largest, radius))
            for size, largest, radius in zip(self._sizes, self._largest, needed, strict=True)
            if largest >= 0 and size[1] <= most_left * block
        ]

    def work(self, price: float, most_left: int) -> float:
        """About the steps that Bob takes, at worst, to try all the places."""
        codes = self.codes(price, self.discount(price), most_left)
        lengths = self._lengths[
            (self._radii >= 0) & (self._lengths <= most_left * self._channel.block)
        ]
        known = [code.length for code in codes], [code.work for code in codes]
        return float(np.interp(lengths, *known).sum()) if codes else 0


def _places(blocks: int, fineness: int, longest_step: int) -> Iterator[tuple[int, int]]:
    start = 1
    while start <= blocks:
        step = min(max(1, start // fineness), longest_step, blocks + 1 - start)
        yield start, step - 1
        start += step
