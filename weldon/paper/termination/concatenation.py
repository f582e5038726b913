"""The paper's termination code: each folded Reed-Solomon symbol under a random inner code."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from weldon.paper.termination.inner_codes import ShortCode
from weldon.paper.termination.list_recovery import FoldedReedSolomon
from weldon.paper.words import distance, place_values
from weldon_common.arrays import Integers, Symbols


@dataclass(frozen=True)
class Decoded:
    #: The messages found, each with its codeword's distance from what was received.
    messages: dict[tuple[int, ...], int]
    longest_inner_list: int
    dimension: int


@dataclass(frozen=True)
class ConcatenatedCode:
    outer: FoldedReedSolomon
    inner: ShortCode

    @property
    def length(self) -> int:
        return self.outer.blocks * self.inner.length

    @property
    def rate(self) -> float:
        return self.outer.k * math.log(self.outer.prime, self.inner.q) / self.length

    @property
    def radius(self) -> int:
        """Whatever this many errors James makes, the message is on Bob's list.

        Let an inner word score s + 1 if its list holds the true symbol, less the list's length.
        List recovery succeeds if the total, times the runs in a symbol, exceeds s (k − 1). An
        untouched word scores s, and James lowers the total by one for no less than `price`.
        """
        outer = self.outer
        spare = Fraction(outer.window * (outer.blocks * outer.runs - outer.k + 1), outer.runs)
        return math.ceil(spare * price(self.inner, outer.window)) - 1

    def encode(self, message: Integers) -> Symbols:
        digits = self.outer.encode(message)[:, :, None] // self._places % self.inner.q
        return self.inner.encode(digits.reshape(self.outer.blocks, -1).astype(np.uint8)).ravel()

    def decode(self, received: Symbols, radius: int) -> Decoded:
        """The messages within `radius`: all of them, if that is at most `self.radius`."""
        inner = [self.inner.decode(word) for word in received.reshape(self.outer.blocks, -1)]
        longest = max(len(messages) for messages, _ in inner)
        if sum(errors for _, errors in inner) > radius:
            return Decoded({}, longest, -1)
        recovered = self.outer.recover(self.lists(received))
        found = {f: distance(self.encode(np.array(f)), received) for f in recovered.messages}
        near = {f: errors for f, errors in found.items() if errors <= radius}
        return Decoded(near, longest, recovered.dimension)

    def lists(self, received: Symbols) -> list[Integers]:
        """What the outer code is given: for each inner word, the folded symbols near it."""
        words = received.reshape(self.outer.blocks, -1)
        shape = -1, self.outer.fold, len(self._places)
        symbols = (self.inner.decode(word)[0].reshape(shape) @ self._places for word in words)
        return [rows[(rows < self.outer.prime).all(axis=1)] for rows in symbols]

    @property
    def _places(self) -> Integers:
        return place_values(self.inner.q, self.inner.dimension // self.outer.fold)


def price(inner: ShortCode, window: int) -> Fraction:
    """The fewest errors that James pays for each point that he takes from the score."""
    lost = inner.radius + 1
    # He can empty a list, fill it with wrong symbols, or add wrong symbols beside the true one.
    prices = [
        Fraction(lost, window),
        Fraction(max(lost, inner.distance - inner.radius), window + inner.list_sizes[-1]),
        *(Fraction(errors, size - 1) for errors, size in enumerate(inner.list_sizes) if size > 1),
    ]
    return min(prices)
