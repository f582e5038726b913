"""The bank of n^C_p permutations, against a James who has read it.

The lemma says that for every error pattern, at most a fraction n^−ε_p of the bank is bad. Not
every pattern can be tried, so finding none shows only that these attacks fail.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon.paper.noise import errors_at
from weldon.paper.progress import counted
from weldon.paper.slepian_wolf.protocol_3 import bank
from weldon.paper.words import ROUNDING, floor, to_digits
from weldon_common.arrays import Integers, Symbols

#: The members that are examined hold this many symbols together: about a second's work.
_MOST_EXAMINED_SYMBOLS = 2**24
_MOST_EXAMINED = 2**13
#: James aims at no more than this share of them, so that the rest are a fair sample.
_AIMED_SHARE = 1 / 8


@dataclass(frozen=True)
class EvenSpread:
    """The lemma's tests of a chunk, and of a permuted pattern."""

    q: int
    chunk: int
    eps_t: float
    eps_n: float

    def bad_chunks(self, pattern: Symbols) -> float:
        """The fraction of chunks whose type is further than ε_T from the pattern's."""
        q, chunks = self.q, len(pattern) // self.chunk
        cells = pattern.reshape(chunks, -1) + q * np.arange(chunks)[:, None]
        types = np.bincount(cells.ravel(), minlength=chunks * q).reshape(chunks, q) / self.chunk
        distances = np.abs(types - types.mean(axis=0)).max(axis=1)
        return float(np.mean(distances > self.eps_t + ROUNDING))

    def is_bad(self, pattern: Symbols) -> bool:
        return self.bad_chunks(pattern) > self.eps_n


@dataclass(frozen=True)
class PermutationBank:
    """Protocol 3's own bank, in which `choice_length` symbols name a member."""

    spread: EvenSpread
    n: int
    choice_length: int

    @property
    def size(self) -> int:
        return int(self.spread.q**self.choice_length)

    @property
    def examined(self) -> int:
        """The first so many members stand for a bank that is too large to go through."""
        return min(self.size, _MOST_EXAMINED, max(2, _MOST_EXAMINED_SYMBOLS // self.n))

    def member(self, index: int) -> Integers:
        return bank(to_digits(self.spread.q, index, self.choice_length), self.n)

    def aimed_pattern(self, weight: int, rng: np.random.Generator) -> tuple[Symbols, int]:
        """The pattern found to spoil most members, and at how many of the first it is aimed.

        Each of those votes for the positions that it sends to its first few chunks: just enough
        chunks to make it bad. The errors go where the votes are most, or where they are fewest.
        """
        spread, votes = self.spread, np.zeros(self.n)
        reach = (floor(spread.eps_n * self.n / spread.chunk) + 1) * spread.chunk
        most = max(1, floor(self.examined * _AIMED_SHARE))
        orders = [self.member(index) for index in range(most)]
        tried = []
        for count, order in enumerate(orders, 1):
            votes[order[:reach]] += 1
            if count & (count - 1) == 0:
                ranked = np.argsort(votes + rng.random(self.n))
                for positions in (ranked[:weight], ranked[::-1][:weight]):
                    pattern = errors_at(spread.q, self.n, positions, rng)
                    spoiled = sum(spread.is_bad(pattern[each]) for each in orders[:count])
                    tried.append((spoiled, pattern, count))
        return max(tried, key=lambda attempt: attempt[0])[1:]

    def bad_shares(self, patterns: Sequence[Symbols], aimed_at: int) -> list[float]:
        """For each pattern, the fraction of the bank that is bad. Exact if all is examined."""
        members = counted(map(self.member, range(self.examined)), self.examined, "the bank")
        bad = np.array([[self.spread.is_bad(s[order]) for s in patterns] for order in members])
        stands_for = (self.size - aimed_at) / max(1, self.examined - aimed_at)
        counts = bad[:aimed_at].sum(axis=0) + stands_for * bad[aimed_at:].sum(axis=0)
        return [float(count) / self.size for count in counts]
