"""How many words of a code can be near one received word, and what that is worth to James."""

import math
from typing import NamedTuple, Self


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

    @classmethod
    def of(cls, length: int, alphabet: int, distance: int) -> Self:
        """A code of which only the distance is known."""
        overlap = max(0, 1 - distance / length * alphabet / (alphabet - 1))
        return cls(length, alphabet, 1, overlap, distance)

    def correlation(self, errors: float) -> float:
        return 1 - errors / self.length * self.alphabet / (self.alphabet - 1)

    def crowd(self, radius: int) -> float:
        """Johnson's bound on the words within the radius. It is infinite if it says nothing."""
        room = max(0, self.correlation(radius)) ** 2 - self.energy * self.overlap
        return self.energy * (1 - self.overlap) / room * (1 + 1e-9) if room > 0 else math.inf

    def lot_weight(self, errors: int) -> int:
        """A whole multiple of the square of a word's correlation, which must be positive."""
        return ((self.alphabet - 1) * self.length - self.alphabet * errors) ** 2

    def most_saved_by_lot(self, radius: int, crowd: int) -> float:
        """The most of (radius + 1 − errors) / chance, where chance is that of the true word.

        The words within the radius, `crowd` at most, draw lots by their `lot_weight`.
        """
        least_to_crowd = max(0, self.distance - radius)
        if crowd < 2 or least_to_crowd > radius:
            return radius + 1
        hidden = self.correlation(radius + 1)
        best = min(max(2 * hidden, self.correlation(radius)), self.correlation(least_to_crowd))
        chance = best**2 / (self.energy * (1 + (crowd - 1) * self.overlap))
        saved = (best - hidden) * self.length * (1 - 1 / self.alphabet)
        return max(radius + 1, saved / chance)
