"""Reed-Solomon list recovery with soft weights, after Guruswami, Sudan, Koetter and Vardy.

A polynomial's score is the sum of the multiplicities that its graph passes through. If the score
exceeds the weighted degree of the interpolated Q, then Q(x, f(x)) has more zeros than its degree
allows, so y − f(x) divides Q. The list is therefore no longer than Q's degree in y.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.interpolation import constraints, interpolate, weighted_degree
from weldon_common.errors import UsageError
from weldon_common.kernel import kernel

#: A polynomial's coefficients, lowest degree first.
Polynomial = tuple[int, ...]


def list_recover(
    field: Field, points: Symbols, k: int, multiplicities: Integers
) -> list[Polynomial]:
    """Polynomials with k ≥ 2 coefficients, among them all whose score exceeds Q's degree.

    multiplicities[i, v] is the weight of the value v at points[i].
    """
    if multiplicities.max(axis=1).sum() <= weighted_degree(constraints(multiplicities), k):
        return []
    return list(_factors(field, interpolate(field, points, k, multiplicities), k))


def list_decode(
    field: Field, points: Sequence[int], k: int, received: Sequence[int], radius: int
) -> list[Polynomial]:
    """Every polynomial with k coefficients whose values differ from `received` in ≤ radius places.

    The radius must be under the Johnson bound, n − sqrt(n (k − 1)).

    >>> list_decode(Field(7), range(6), 2, [1, 2, 3, 4, 0, 0], 2)
    [(1, 1)]
    """
    length, agreement = len(points), len(points) - radius
    if len(set(points)) != length or len(received) != length:
        raise UsageError("points must be distinct, and as many as the received symbols")
    if not all(0 <= value < field.order for value in (*points, *received)):
        raise UsageError(f"points and received symbols must be from 0 to {field.order - 1}")
    if k < 2:
        raise UsageError(f"k must be at least 2, not {k}")
    if agreement <= 0 or agreement**2 <= length * (k - 1):
        bound = length - (length * (k - 1)) ** 0.5
        raise UsageError(f"radius must be under the Johnson bound {bound:.2f}, not {radius}")

    weight = 1
    while weight * agreement <= weighted_degree(length * weight * (weight + 1) // 2, k):
        weight += 1
    multiplicities = np.zeros((length, field.order), np.int64)
    multiplicities[np.arange(length), list(received)] = weight
    where = np.array(points, np.uint8)
    return [
        found
        for found in list_recover(field, where, k, multiplicities)
        if np.count_nonzero(field.evaluate(np.array(found), where) != received) <= radius
    ]


def _factors(field: Field, polynomial: Symbols, k: int) -> Iterator[Polynomial]:
    """Roth and Ruckenstein's search: f(0) is a root of Q(0, y), and the rest of f recurs."""
    if k == 0:
        yield ()
        return
    polynomial = np.ascontiguousarray(polynomial[:, polynomial.any(axis=0).argmax() :])
    elements = np.arange(field.order).astype(np.uint8)
    for root in np.flatnonzero(field.evaluate(polynomial[:, 0], elements) == 0):
        rest = _substitute(polynomial, field.add, field.multiply[root])
        for tail in _factors(field, rest, k - 1):
            yield (int(root), *tail)


@kernel
def _substitute(polynomial: Symbols, add: Symbols, times_root: Symbols) -> Symbols:
    """Q(x, x y + root)."""
    height, width = polynomial.shape
    shifted = polynomial.copy()
    result = np.zeros((height, width + height), np.uint8)
    for done in range(height):
        for b in range(height - 2, done - 1, -1):
            for a in range(width):
                shifted[b, a] = add[shifted[b, a], times_root[shifted[b + 1, a]]]
        for a in range(width):
            result[done, a + done] = shifted[done, a]
    return result
