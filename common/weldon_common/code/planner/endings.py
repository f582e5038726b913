"""Where termination may begin, and which code it uses there."""

import math
from collections.abc import Iterator

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.channel import Channel
from weldon_common.code.endings import Ending
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.endings.word import WordEnding
from weldon_common.code.limits import MAX_ENDING_WORK, MAX_ENDINGS

#: On frames up to this length, the radius is nothing like a straight line between powers of two.
_UNEVEN_LENGTH = 512


class Endings:
    """Starting places that thin out geometrically, counted in blocks from the frame's end.

    The next place is one part in `fineness` further on, unless the code has no room for that gap.
    The codes are single words if `by_word`, and otherwise Reed-Solomon codes.
    A `rough` set works out the radius at only some of the places.
    """

    def __init__(
        self,
        channel: Channel,
        final_bits: int,
        fineness: int,
        *,
        by_word: bool,
        rough: bool = False,
    ) -> None:
        self.channel, self.final_bits = channel, final_bits
        self._kind: type[Ending] = WordEnding if by_word else ReedSolomonEnding
        room = self._kind.gaps(channel.q, final_bits)
        #: Each start, with the longest gap that it must cover.
        self.places = list(_places(channel.blocks, fineness, room)) if room else []
        #: The steps that Bob takes to score the words of all the endings.
        self.work = sum(
            self._kind.cheapest(*self._size(*place), 0).work for place in self.places if by_word
        )
        self.possible = 0 < len(self.places) <= MAX_ENDINGS and self.work <= MAX_ENDING_WORK
        if self.possible:
            starts, gaps = np.transpose(self.places)
            self._left = starts + gaps
            smooth = rough and not by_word and channel.n > _UNEVEN_LENGTH
            self._radii = self._rough_radii() if smooth else self._exact_radii()

    def discount(self, price: float) -> float:
        """The most that James saves against `price` a block by defeating a termination code."""
        beatable = self._radii < self.channel.budget
        return float((price * self._left - self._radii - 1)[beatable].max(initial=0))

    def codes(self, price: float, discount: float, most_left: int) -> tuple[Ending, ...]:
        """The quickest codes that hold James to `discount`, with up to so many blocks left."""
        codes: list[Ending] = []
        for (start, gap), radius in zip(self.places, self._radii.tolist(), strict=True):
            needed = min(math.ceil(price * (start + gap) - discount) - 1, self.channel.budget)
            if radius >= 0 and start <= most_left:
                codes.append(self._kind.cheapest(*self._size(start, gap), min(radius, needed)))
        return tuple(codes)

    def _size(self, start: int, gap: int) -> tuple[int, int, int]:
        return self.channel.q, start * self.channel.block, gap + 1 << self.final_bits

    def _exact_radii(self) -> Integers:
        return np.array([self._kind.largest_radius(*self._size(*place)) for place in self.places])

    def _rough_radii(self) -> Integers:
        """Between lengths that are powers of two, the radius is taken to be a straight line."""
        lengths = np.array([start for start, _ in self.places]) * self.channel.block
        knots = 1 << np.arange(int(lengths[0]).bit_length() - 1, int(lengths[-1]).bit_length() + 1)
        bits = self.final_bits + max(gap for _, gap in self.places).bit_length()
        radii = [
            self._kind.largest_radius(self.channel.q, knot, 1 << bits) for knot in knots.tolist()
        ]
        between: Integers = np.interp(lengths, knots, radii).astype(np.int64)
        return between


def _places(blocks: int, fineness: int, longest_step: int) -> Iterator[tuple[int, int]]:
    start = 1
    while start <= blocks:
        step = min(max(1, start // fineness), longest_step, blocks + 1 - start)
        yield start, step - 1
        start += step
