"""Turning any pattern of errors into symmetric noise on uniform symbols.

The seed shuffles the positions and permutes the alphabet afresh at each one. James chose his
errors before it was drawn, so only their number matters afterwards.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.expansion import draw_below
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.kernel import helper, kernel

Positions: TypeAlias = NDArray[np.uint32]

#: Draws set aside for each position: two, and one for each symbol past the prime (at most 13).
_DRAWS = 16


def relabel(key: np.uint64, positions: Positions, symbols: Symbols, q: int) -> Symbols:
    """Permute the alphabet at each position, taking any two symbols to a uniform distinct pair.

    An affine map does that for the largest prime P ≤ q. Each further symbol m is then swapped
    with a random one of 0 to m, a step of the Fisher-Yates shuffle, which keeps pairs uniform.
    """
    return _relabel(key, positions, symbols, q, _largest_prime(q))


def restore(key: np.uint64, positions: Positions, labels: Symbols, q: int) -> Symbols:
    """The inverse of `relabel`."""
    prime = _largest_prime(q)
    inverses = np.array([0] + [pow(value, -1, prime) for value in range(1, prime)], np.int64)
    return _restore(key, positions, labels, q, inverses)


def _largest_prime(limit: int) -> int:
    return next(n for n in range(limit, 1, -1) if all(n % d for d in range(2, min(n, 17))))


@helper
def _swap(key: np.uint64, first: int, last: int, value: int, prime: int) -> int:
    other = draw_below(key, first + 2 + last - prime, last + 1)
    return other if value == last else last if value == other else value


@kernel
def _relabel(key: np.uint64, positions: Positions, symbols: Symbols, q: int, prime: int) -> Symbols:
    labels = np.empty(len(positions), np.uint8)
    for index in range(len(positions)):
        first, value = _DRAWS * signed(positions[index]), signed(symbols[index])
        if value < prime:
            scale, offset = 1 + draw_below(key, first, prime - 1), draw_below(key, first + 1, prime)
            value = signed(np.uint32(scale * value + offset) % np.uint32(prime))
        for last in range(prime, q):
            value = _swap(key, first, last, value, prime)
        labels[index] = value
    return labels


@kernel
def _restore(
    key: np.uint64, positions: Positions, labels: Symbols, q: int, inverses: Integers
) -> Symbols:
    symbols, prime = np.empty(len(positions), np.uint8), len(inverses)
    for index in range(len(positions)):
        first, value = _DRAWS * signed(positions[index]), signed(labels[index])
        for last in range(q - 1, prime - 1, -1):
            value = _swap(key, first, last, value, prime)
        if value < prime:
            scale, offset = 1 + draw_below(key, first, prime - 1), draw_below(key, first + 1, prime)
            value = signed(np.uint32((value + prime - offset) * inverses[scale]) % np.uint32(prime))
        symbols[index] = value
    return symbols
