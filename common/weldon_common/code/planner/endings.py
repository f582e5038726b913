"""Where termination may begin, and which code it uses there."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.channel import Channel
from weldon_common.code.limits import MAX_ENDING_WORK, MAX_ENDINGS
from weldon_common.code.primitives import word_ending
from weldon_common.code.primitives.affine import AffineCode, affine_code, slope_counts
from weldon_common.code.primitives.radius import Frontier, frontier
from weldon_common.code.primitives.word_ending import WordEnding, largest_radius
from weldon_common.code.stages.ending import Ending

#: The bits that a Reed-Solomon code has for the gap.
GAP_BITS = 6
#: On frames up to this length, the radius is nothing like a straight line between powers of two.
_UNEVEN_LENGTH = 512


@dataclass(frozen=True)
class _WordChoices:
    """The word endings of one length. They differ only in the radius."""

    code: AffineCode
    length: int
    radius: int

    def cheapest(self, radius: int) -> WordEnding:
        return WordEnding(self.code.q, self.length, self.code.slopes, max(0, radius))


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
        self._codes = _word_codes(channel.q, final_bits) if by_word else None
        room = 1 << GAP_BITS
        if self._codes is not None:
            room = self._codes[-1].words >> final_bits if self._codes else 0
        #: Each start, with the longest gap that it must cover.
        self.places = list(_places(channel.blocks, fineness, room)) if room else []
        #: The steps that Bob takes to score the words of all the endings.
        self.work = sum(self._word_code(gap).work for _, gap in self.places) if self._codes else 0
        self.possible = 0 < len(self.places) <= MAX_ENDINGS and self.work <= MAX_ENDING_WORK
        if self.possible:
            starts, gaps = np.transpose(self.places)
            self._left = starts + gaps
            smooth = rough and self._codes is None and channel.n > _UNEVEN_LENGTH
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
                codes.append(self._choices(start, gap).cheapest(min(radius, needed)))
        return tuple(codes)

    def _choices(self, start: int, gap: int) -> _WordChoices | Frontier:
        length = start * self.channel.block
        if self._codes is None:
            return frontier(self.channel.q, length, self.final_bits + gap.bit_length())
        code = self._word_code(gap)
        return _WordChoices(code, length, largest_radius(code, length))

    def _word_code(self, gap: int) -> AffineCode:
        return _quickest_code(self.channel.q, self.final_bits, (gap + 1) << self.final_bits)

    def _exact_radii(self) -> Integers:
        return np.array([self._choices(*place).radius for place in self.places])

    def _rough_radii(self) -> Integers:
        """Between lengths that are powers of two, the radius is taken to be a straight line."""
        lengths = np.array([start for start, _ in self.places]) * self.channel.block
        knots = 1 << np.arange(int(lengths[0]).bit_length() - 1, int(lengths[-1]).bit_length() + 1)
        bits = self.final_bits + max(gap for _, gap in self.places).bit_length()
        radii = [frontier(self.channel.q, knot, bits).radius for knot in knots.tolist()]
        between: Integers = np.interp(lengths, knots, radii).astype(np.int64)
        return between


@functools.lru_cache(maxsize=64)
def _word_codes(q: int, final_bits: int) -> list[AffineCode]:
    codes = (affine_code(q, slopes) for slopes in slope_counts(q, word_ending.MOST_WORDS))
    quick = [code for code in codes if code.work <= word_ending.MOST_WORK]
    return [code for code in quick if code.words >> final_bits]


@functools.lru_cache(maxsize=4096)
def _quickest_code(q: int, final_bits: int, words: int) -> AffineCode:
    roomy = (code for code in _word_codes(q, final_bits) if words <= code.words)
    return min(roomy, key=lambda code: code.work)


def _places(blocks: int, fineness: int, longest_step: int) -> Iterator[tuple[int, int]]:
    start = 1
    while start <= blocks:
        step = min(max(1, start // fineness), longest_step, blocks + 1 - start)
        yield start, step - 1
        start += step
