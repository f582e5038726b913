"""Linear algebra modulo a prime. Folded codes outgrow the product's table-driven fields."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers

#: Sums of many products of two elements must fit 64 bits.
LARGEST_ORDER = 2**16


def prime_at_most(limit: int) -> int:
    return next(n for n in range(limit, 1, -1) if all(n % d for d in range(2, math.isqrt(n) + 1)))


@functools.cache
def generator_powers(prime: int) -> Integers:
    """γ^0 to γ^(prime − 2), for the least γ whose powers are all the nonzero elements."""
    order = prime - 1
    divisors = [d for d in range(1, order) if order % d == 0]
    gamma = next(g for g in range(1, prime) if all(pow(g, d, prime) != 1 for d in divisors))
    return np.array([pow(gamma, exponent, prime) for exponent in range(order)], np.int64)


@dataclass(frozen=True, eq=False)
class AffineSpace:
    """The vectors `columns @ (1, z_1, ..., z_d)`. The last d columns are independent."""

    prime: int
    columns: Integers

    @property
    def dimension(self) -> int:
        return int(self.columns.shape[1]) - 1

    def where(self, equations: Integers) -> "AffineSpace | None":
        """The part on which `equations @ (1, z)` is zero, or None if there is none."""
        columns, equations = self.columns, equations % self.prime
        while (nonzero := np.argwhere(equations[:, 1:])).size:
            row, variable = nonzero[0] + (0, 1)
            pivot = equations[row] * pow(int(equations[row, variable]), -1, self.prime) % self.prime
            columns, equations = (
                np.delete(matrix - np.outer(matrix[:, variable], pivot), variable, 1) % self.prime
                for matrix in (columns, equations)
            )
        return None if equations.any() else AffineSpace(self.prime, columns)
