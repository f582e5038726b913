"""The words that pass Bob's typicality test, listed directly.

The paper has Bob try all q^N words and discard the atypical ones. Listing only the typical ones
gives the same answer.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldon.paper.feasibility import MOST_STORED, require
from weldon.paper.slepian_wolf.hashing import Candidates
from weldon.paper.words import add, ceil, floor, patterns, place_values, shell_size, subsets
from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.errors import UsageError

#: For each symbol, the numbers of times that it may occur.
_Counts = tuple[range, ...]


@dataclass(frozen=True, eq=False)
class JointSource:
    """Pairs (x, y) drawn independently from `pmf[x, y]`."""

    pmf: Floats

    @classmethod
    def symmetric(cls, q: int, p: float) -> "JointSource":
        return cls(np.where(np.eye(q, dtype=bool), 1 - p, p / (q - 1)) / q)

    @classmethod
    def parse(cls, text: str) -> "JointSource":
        try:
            pmf = np.array([[float(cell) for cell in row.split(",")] for row in text.split(";")])
        except ValueError:
            raise UsageError(
                f"--joint must be rows of equal length, such as '0.6,0.01;0.01,0.38', not {text!r}"
            ) from None
        if len(pmf) < 2 or max(pmf.shape) > 16:
            raise UsageError("--joint must have 2 to 16 rows and at most 16 columns")
        if not ((pmf >= 0).all() and abs(pmf.sum() - 1) < 1e-6):
            raise UsageError("the entries of --joint must not be negative, and must add up to 1")
        return cls(pmf[:, pmf.any(axis=0)] / pmf.sum())

    @property
    def q(self) -> int:
        return len(self.pmf)

    @property
    def conditional(self) -> Floats:
        """P(x | y)."""
        return np.asarray(self.pmf / self.pmf.sum(axis=0))

    @property
    def conditional_entropy(self) -> float:
        """H(x | y), to base q."""
        possible = self.pmf > 0
        return float(self.pmf[possible] @ np.log(1 / self.conditional[possible])) / math.log(self.q)

    def draw(self, length: int, rng: np.random.Generator) -> tuple[Symbols, Symbols]:
        cells = rng.choice(self.pmf.size, length, p=self.pmf.ravel())
        x, y = np.divmod(cells, self.pmf.shape[1])
        return x.astype(np.uint8), y.astype(np.uint8)


@dataclass(frozen=True)
class JointTest:
    """Passes u if the type of (u, y) is within `slack` of P(x, y) in every entry.

    If `conditional`, the target is P(x | y) times the type of y. At the lengths that can be
    searched, that type is itself far from P(y), and the plain test rejects most true words.
    """

    source: JointSource
    slack: float
    conditional: bool

    def size(self, y: Symbols) -> int:
        return math.prod(_count(len(places), counts) for places, counts in self._classes(y))

    def usual_size(self, length: int) -> int:
        """The size for a y whose type is as near to P(y) as can be."""
        edges = np.round(np.cumsum(self.source.pmf.sum(axis=0)) * length)
        return self.size(np.searchsorted(edges, np.arange(length), "right").astype(np.uint8))

    def candidates(self, y: Symbols) -> Candidates:
        if self.size(y) == 0:
            return []
        values = place_values(self.source.q, len(y))
        halves = [np.zeros(1, np.int64)] * 2
        for places, counts in self._classes(y):
            halves.sort(key=len)
            stored = len(halves[0]) * _count(len(places), counts)
            require(stored, MOST_STORED, "Bob would store {} words", "lower ε_d")
            numbers = _arrangements(len(places), counts) @ values[places]
            halves[0] = np.add.outer(halves[0], numbers).ravel()
        return [(halves[0], halves[1])]

    def _classes(self, y: Symbols) -> Iterator[tuple[Integers, _Counts]]:
        """For each value of y: where it occurs, and how often each x may occur there."""
        margin = self.slack * len(y)
        for value in range(self.source.pmf.shape[1]):
            places = np.flatnonzero(y == value)
            if self.conditional:
                means = self.source.conditional[:, value] * len(places)
            else:
                means = self.source.pmf[:, value] * len(y)
            counts = (range(max(0, ceil(m - margin)), floor(m + margin) + 1) for m in means)
            yield places, tuple(counts)


@dataclass(frozen=True)
class DistanceTest:
    """Passes u if its distance from y is one of `weights`."""

    q: int
    weights: range

    @classmethod
    def around(cls, q: int, length: int, noise: float, slack: float) -> "DistanceTest":
        lowest, highest = ceil(length * (noise - slack)), floor(length * (noise + slack))
        return cls(q, range(max(0, lowest), min(length, highest) + 1))

    def usual_size(self, length: int) -> int:
        return shell_size(self.q, length, self.weights)

    def stored(self, length: int) -> int:
        """How many half-words `candidates` holds at once."""
        return shell_size(self.q, length - length // 2, range(self.weights.stop))

    def candidates(self, y: Symbols) -> Candidates:
        values, half = place_values(self.q, len(y)), len(y) // 2
        left, right = (
            [
                add(self.q, patterns(self.q, len(y[part]), weight), y[part]) @ values[part]
                for weight in range(self.weights.stop)
            ]
            for part in (slice(0, half), slice(half, None))
        )
        return [(left[w], right[total - w]) for total in self.weights for w in range(total + 1)]


@functools.lru_cache(maxsize=2**16)
def _count(length: int, counts: _Counts) -> int:
    if not counts:
        return int(length == 0)
    return sum(
        math.comb(length, n) * _count(length - n, counts[:-1]) for n in counts[-1] if n <= length
    )


@functools.lru_cache(maxsize=256)
def _arrangements(length: int, counts: _Counts) -> Symbols:
    """The words that `_count` counts: place the last symbol, then the others in what is left."""
    if length == 0:
        return np.zeros((1, 0), np.uint8)
    groups = []
    for others in (length - n for n in counts[-1] if n <= length):
        if _count(others, counts[:-1]):
            rest, places = _arrangements(others, counts[:-1]), subsets(length, others)
            words = np.full((len(places), len(rest), length), len(counts) - 1, np.uint8)
            for column in range(others):
                words[np.arange(len(places)), :, places[:, column]] = rest[:, column]
            groups.append(words.reshape(-1, length))
    return np.concatenate(groups)
