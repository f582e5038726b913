"""The index of an error pattern among all those whose weight lies in a known range."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldon.paper.words import digits_for, from_digits, shell_size, to_digits
from weldon_common.arrays import Symbols
from weldon_common.code.primitives.enumerative import index_of, pattern_at


@dataclass(frozen=True)
class ErrorIndex:
    """Lighter patterns come first, so the index also gives the exact weight."""

    q: int
    length: int
    weights: range

    @cached_property
    def size(self) -> int:
        """Symbols in an index: about `length` × H_q(p), for weights near p × `length`."""
        return digits_for(self.q, shell_size(self.q, self.length, self.weights))

    def describe(self, noise: Symbols) -> Symbols:
        lighter = range(self.weights.start, int(np.count_nonzero(noise)))
        index = shell_size(self.q, self.length, lighter) + index_of(self.q, noise)
        return to_digits(self.q, index, self.size)

    def pattern(self, description: Symbols) -> Symbols | None:
        """The pattern described, or None if the index is past the last one."""
        index = from_digits(self.q, description)
        count = shell_size(self.q, self.length, self.weights[:1])
        for weight in self.weights:
            if index < count:
                return pattern_at(self.q, self.length, weight, index)
            index -= count
            count = count * (self.length - weight) * (self.q - 1) // (weight + 1)
        return None
