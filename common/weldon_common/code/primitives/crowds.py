"""How many words of a code can be near one received word, and what bringing them there costs."""

import math
from typing import NamedTuple


class Geometry(NamedTuple):
    """A code over `length` places. Symbols are the corners of a simplex, as in docs/proofs.md."""

    length: int
    alphabet: int
    #: A bound on the squared length of any received word, as a vector.
    energy: float
    #: The most correlation between two words.
    overlap: float
    #: No two words differ in fewer places.
    distance: int

    def correlation(self, errors: float) -> float:
        return 1 - errors / self.length * self.alphabet / (self.alphabet - 1)

    def crowd(self, radius: int) -> float:
        """Johnson's bound on the words within the radius. It is infinite if it says nothing."""
        room = max(0, self.correlation(radius)) ** 2 - self.energy * self.overlap
        return self.energy * (1 - self.overlap) / room * (1 + 1e-9) if room > 0 else math.inf

    def least_to_crowd(self, radius: int, count: int) -> float:
        """The fewest errors that bring so many words within the radius, the true one among them."""
        unrelated = self.length * (1 - 1 / self.alphabet)
        others = (count - 1) * self.correlation(radius) ** 2
        left = self.energy * (1 + (count - 1) * self.overlap) - others
        return max(0, self.distance - radius, unrelated * (1 - math.sqrt(max(0, left))))
