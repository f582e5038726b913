"""Reed-Solomon list recovery with soft weights, after Guruswami, Sudan, Koetter and Vardy.

A polynomial's score is the sum of the multiplicities that its graph passes through. If the score
exceeds the weighted degree of the interpolated Q, then Q(x, f(x)) has more zeros than its degree
allows, so y − f(x) divides Q. The list is therefore no longer than Q's degree in y.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.interpolation import constraints, interpolate, weighted_degree
from weldon_common.code.primitives.wide_field import Elements, WideField, evaluate, plus, wide_field
from weldon_common.errors import UsageError
from weldon_common.kernel import kernel

#: A polynomial's coefficients, lowest degree first.
Polynomial = tuple[int, ...]


def zeros_of(points: Sequence[int] | Integers, multiplicities: Integers) -> Integers:
    """The rows for `list_recover`, where multiplicities[i, v] is for the value v at points[i]."""
    places, values = np.nonzero(multiplicities)
    return np.stack([np.take(points, places), values, multiplicities[places, values]], axis=1)


def list_recover(
    order: int, k: int, zeros: Integers, height: int | None = None
) -> list[Polynomial]:
    """Polynomials with k ≥ 2 coefficients, among them all whose score exceeds Q's degree.

    Each row of `zeros` is a point, a value and its multiplicity. With a `height`, Q's powers of y
    are less than that, and so is the length of the list.
    """
    most = np.zeros(order, np.int64)
    np.maximum.at(most, zeros[:, 0], zeros[:, 2])
    if most.sum() <= weighted_degree(constraints(zeros[:, 2]), k, height):
        return []
    return list(_factors(wide_field(order), interpolate(order, k, zeros, height), k))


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
    where, zeros = np.array(points, np.uint8), np.array([points, received, [weight] * length]).T
    return [
        found
        for found in list_recover(field.order, k, zeros)
        if np.count_nonzero(field.evaluate(np.array(found), where) != received) <= radius
    ]


def _factors(field: WideField, polynomial: Elements, k: int) -> Iterator[Polynomial]:
    """Roth and Ruckenstein's search: f(0) is a root of Q(0, y), and the rest of f recurs."""
    pending: list[tuple[Polynomial, Elements]] = [((), polynomial)]
    while pending:
        found, rest = pending.pop()
        if len(found) == k:
            yield found
            continue
        rest = rest[:, rest.any(axis=0).argmax() :]
        at_zero = rest[: np.flatnonzero(rest[:, 0])[-1] + 1, 0].copy()
        # No later step divides by a higher power of x than this one's degree in y.
        rest = rest[:, : (len(at_zero) - 1) * (k - len(found)) + 1]
        for root in _roots(field, at_zero):
            pending.append(((*found, root), _substitute(field, rest, root)))


def _roots(field: WideField, polynomial: Elements) -> list[int]:
    """Nearly always it is a power of one y − root, which spares a search of the whole field."""
    (log, exp, *_), degree, cycle = field, len(polynomial) - 1, len(field.log) - 1
    power = (int(log[polynomial[0]]) - int(log[polynomial[-1]])) % cycle
    powers = (power + turn * cycle for turn in range(degree))
    guesses = (int(exp[each // degree]) for each in powers if each % degree == 0)
    for root in guesses if polynomial[0] else [0]:
        if not _substitute(field, polynomial.reshape(-1, 1), root)[:-1].any():
            return [root]
    return np.flatnonzero(evaluate(field, polynomial, np.arange(cycle + 1)) == 0).tolist()


def _substitute(field: WideField, polynomial: Elements, root: int) -> Elements:
    """Q(x, x y + root)."""
    height, width = polynomial.shape
    result = np.zeros((height, width + height), np.uint16)
    _shift(field, polynomial.copy(), root, result)
    return result


@kernel
def _shift(field: WideField, shifted: Elements, root: int, result: Elements) -> None:
    log, exp, _, prime = field
    height, width = shifted.shape
    for done in range(height):
        for b in range(height - 2, done - 1, -1):
            for a in range(width):
                shifted[b, a] = plus(prime, shifted[b, a], exp[log[shifted[b + 1, a]] + log[root]])
        for a in range(width):
            result[done, a + done] = shifted[done, a]
