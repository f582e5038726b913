"""Folded Reed-Solomon codes, and their list recovery by linear algebra.

A message is a polynomial f with k coefficients. Folded symbol i is its values at the m points
γ^(im) to γ^(im + m − 1). Given a list of candidates for each symbol, the decoder

1. interpolates Q = A_0(X) + A_1(X) Y_1 + ... + A_s(X) Y_s through every run of s neighbouring
   values in every candidate;
2. solves A_0(X) + A_1(X) f(X) + ... + A_s(X) f(γ^(s−1) X) = 0. Every f that is on enough lists
   satisfies this, and the solutions are an affine space of dimension below s;
3. prunes that space by fixing folded symbols to listed values until a point is left.

The pruning of Kopparty, Ron-Zewi, Saraf and Wootters, which the paper cites, picks those symbols
at random. Here every choice is tried, because Theorem 1 allows no chance of error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from weldon.paper.termination.prime_field import AffineSpace, generator_powers
from weldon_common.arrays import Integers
from weldon_common.errors import UsageError

#: For each folded symbol, its candidates, one to a row.
Lists = Sequence[Integers]


@dataclass(frozen=True)
class Recovered:
    messages: list[tuple[int, ...]]
    #: Of the affine space that was pruned, or −1 if it was empty.
    dimension: int


@dataclass(frozen=True)
class FoldedReedSolomon:
    prime: int
    fold: int
    blocks: int
    k: int
    window: int

    def __post_init__(self) -> None:
        if self.fold * self.blocks >= self.prime:
            raise UsageError(
                f"{self.blocks} blocks of {self.fold} need more points than the field of "
                f"{self.prime} has: lower --blocks or raise --digits"
            )
        if self.window > self.fold:
            raise UsageError(f"--window must be at most --fold, {self.fold}, not {self.window}")
        if self.k > self.blocks * self.runs:
            raise UsageError(f"--k must be at most {self.blocks * self.runs}, not {self.k}")

    @property
    def runs(self) -> int:
        """Runs of s neighbouring values in a folded symbol."""
        return self.fold - self.window + 1

    def encode(self, message: Integers) -> Integers:
        """The folded symbols, one to a row."""
        return self._evaluate(message[:, None]).reshape(self.blocks, self.fold)

    def agreement_needed(self, candidates: int) -> int:
        """On how many lists f must be, when they hold this many candidates in all."""
        degree = max(0, (candidates * self.runs - self.k + 1) // (self.window + 1))
        return (degree + self.k - 1) // self.runs + 1

    def recover(self, lists: Lists) -> Recovered:
        """Exactly the messages that are on `agreement_needed` lists or more."""
        needed = self.agreement_needed(sum(map(len, lists)))
        if sum(len(candidates) > 0 for candidates in lists) < needed:
            return Recovered([], -1)
        space = self._solve(self._interpolate(lists, needed * self.runs))
        if space is None:
            return Recovered([], -1)
        # Each message carries its own codeword along, so that pruning need not encode again.
        both = AffineSpace(self.prime, np.vstack([self._evaluate(space.columns), space.columns]))
        messages = []
        for point in set(self._prune(both, lists, 0, self.blocks - needed)):
            codeword = np.reshape(point[: -self.k], (self.blocks, self.fold))
            pairs = zip(lists, codeword, strict=True)
            if sum((listed == symbol).all(axis=1).any() for listed, symbol in pairs) >= needed:
                messages.append(point[-self.k :])
        return Recovered(sorted(messages), space.dimension)

    def _powers(self, exponents: Integers) -> Integers:
        return generator_powers(self.prime)[exponents % (self.prime - 1)]

    def _evaluate(self, polynomials: Integers) -> Integers:
        exponents = np.outer(np.arange(self.blocks * self.fold), np.arange(self.k))
        return np.asarray(self._powers(exponents) @ polynomials % self.prime)

    def _interpolate(self, lists: Lists, width: int) -> Integers:
        """A_0 to A_s, one to a row, with Q(X, f(X), ...) of degree below `width` for every f.

        This is Koetter's form of Gaussian elimination. It keeps one Q for each leading variable,
        and meets each condition by raising the degree of only the lowest Q that breaks it.
        """
        prime, count = self.prime, self.window + 1
        basis = np.zeros((count, count, width), np.int64)
        basis[:, :, 0] = np.eye(count, dtype=np.int64)
        degrees = np.array([0] + [self.k - 1] * self.window)
        for exponent, values in self._conditions(lists):
            powers = self._powers(exponent * np.arange(width + 1))
            misses = basis @ powers[:width] % prime @ np.append(1, values) % prime
            if not misses.any():
                continue
            lowest = int(np.argmin(np.where(misses, degrees, width)))
            pivot = basis[lowest] * pow(int(misses[lowest]), -1, prime) % prime
            basis -= misses[:, None, None] * pivot
            basis[lowest] = np.roll(pivot, 1, axis=1) - powers[1] * pivot
            basis %= prime
            degrees[lowest] += 1
            if degrees[lowest] == width:
                basis, degrees = np.delete(basis, lowest, 0), np.delete(degrees, lowest)
        return np.asarray(basis[degrees.argmin()])

    def _conditions(self, lists: Lists) -> Iterator[tuple[int, Integers]]:
        for block, candidates in enumerate(lists):
            for symbol in candidates:
                for offset in range(self.runs):
                    yield block * self.fold + offset, symbol[offset : offset + self.window]

    def _solve(self, interpolated: Integers) -> AffineSpace | None:
        """The system is triangular. Its diagonal is B(γ^j) for a nonzero B of degree below s."""
        prime, constant, factors = self.prime, interpolated[0], interpolated[1:]
        if not factors.any():
            return None
        shift = int(factors.any(axis=0).argmax())
        twists = self._powers(np.outer(np.arange(self.k), np.arange(self.window)))
        system = np.zeros((len(constant), self.k), np.int64)
        for j, column in enumerate(twists @ factors % prime):
            system[j:, j] = column[: len(constant) - j]

        columns, free = np.zeros((self.k, self.window), np.int64), 0
        for j in range(self.k):
            if diagonal := int(system[j + shift, j]):
                known = system[j + shift] @ columns
                known[0] += constant[j + shift]
                columns[j] = -known % prime * pow(diagonal, -1, prime) % prime
            else:
                free += 1
                columns[j, free] = 1
        columns = columns[:, : free + 1]
        equations = system @ columns
        equations[:, 0] += constant
        return AffineSpace(prime, columns).where(equations)

    def _prune(
        self, space: AffineSpace, lists: Lists, first: int, misses: int
    ) -> Iterator[tuple[int, ...]]:
        """The points of `space` that miss at most `misses` lists from `first` on, and some others.

        Two messages share fewer symbols than must be matched, so some matched symbol varies over
        the space, and fixing it lowers the dimension.
        """
        if space.dimension == 0:
            yield tuple(space.columns[:, 0].tolist())
            return
        for block in range(first, self.blocks):
            rows = space.columns[block * self.fold : (block + 1) * self.fold]
            if not rows[:, 1:].any():
                continue
            for symbol in lists[block]:
                smaller = space.where(np.column_stack([rows[:, 0] - symbol, rows[:, 1:]]))
                if smaller is not None:
                    yield from self._prune(smaller, lists, block + 1, misses)
            misses -= 1
            if misses < 0:
                return
