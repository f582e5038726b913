"""Koetter's interpolation: a least polynomial Q(x, y) with zeros of given multiplicities.

Monomials x^a y^b are ordered by their weighted degree a + (k − 1) b. One polynomial is kept for
each leading power of y, as a column of one matrix whose rows are the monomials. Every step then
adds whole rows, which the compiler turns into vector instructions.
"""

import math

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.primitives.field import Field
from weldon_common.kernel import helper, kernel

#: Rows are padded to whole vector registers.
_LANES = 32
_Row = int | np.int64


def constraints(multiplicities: Integers) -> int:
    """A zero of multiplicity m is m (m + 1) / 2 linear conditions."""
    return int((multiplicities * (multiplicities + 1) // 2).sum())


@kernel
def monomials(degree: int, k: int) -> int:
    """How many monomials have a weighted degree of at most `degree`."""
    powers = degree // (k - 1) + 1
    return powers * (degree + 1) - (k - 1) * powers * (powers - 1) // 2


def weighted_degree(conditions: int, k: int) -> int:
    """The least weighted degree at which a non-zero Q is sure to meet so many conditions."""
    degree = max(0, math.isqrt(2 * (k - 1) * conditions) - k)
    while monomials(degree, k) <= conditions:
        degree += 1
    return degree


def interpolate(field: Field, points: Symbols, k: int, multiplicities: Integers) -> Symbols:
    """Q[b, a], the coefficient of x^a y^b. Q has multiplicities[i, v] at (points[i], v)."""
    conditions = constraints(multiplicities)
    degree = weighted_degree(conditions, k)
    height = degree // (k - 1) + 1
    y_power, x_power = np.divmod(np.arange(height * (degree + 2)), degree + 2)
    # One more unknown than there are conditions is enough.
    kept = np.lexsort((y_power, x_power + (k - 1) * y_power))[: conditions + 1]
    row_of = np.full(len(x_power), conditions + 1)
    row_of[kept] = np.arange(len(kept))
    x_power, y_power = x_power[kept], y_power[kept]

    leads = np.flatnonzero(x_power == 0)
    basis = np.zeros((len(kept) + 1, -(-len(leads) // _LANES) * _LANES), np.uint8)
    basis[leads, np.arange(len(leads))] = 1
    positions, values = np.nonzero(multiplicities)
    zeros = np.stack([points[positions], values, multiplicities[positions, values]], axis=1)
    tables = (field.add, field.multiply, field.negative, field.inverse)
    powers = x_power, y_power, (int(x_power.max()), int(y_power.max()))
    _impose(basis, leads, zeros, *powers, row_of[kept + 1], tables, field.characteristic)

    polynomial = np.zeros((height, degree + 1), np.uint8)
    polynomial[y_power, x_power] = basis[:-1, leads.argmin()]
    return polynomial


@kernel
def _impose(
    basis: Symbols,
    leads: Integers,
    zeros: Integers,
    x_power: Integers,
    y_power: Integers,
    degrees: tuple[int, int],
    times_x: Integers,
    tables: tuple[Symbols, Symbols, Symbols, Symbols],
    prime: int,
) -> None:
    """Make every column vanish at `zeros`. A column that outgrows the rows drops out."""
    add, multiply, negative, inverse = tables
    rows = len(x_power)
    scratch = np.zeros((len(add), basis.shape[1]), np.uint8)
    for zero in range(len(zeros)):
        x, y, multiplicity = zeros[zero, 0], zeros[zero, 1], zeros[zero, 2]
        in_x = _derivatives(x, multiplicity, degrees[0], add, multiply)
        in_y = _derivatives(y, multiplicity, degrees[1], add, multiply)
        for s in range(multiplicity):
            for r in range(multiplicity - s):
                top = 0
                for lead in leads:
                    top = max(top, lead) if lead < rows else top
                scratch.fill(0)
                for row in range(top + 1):
                    weight = multiply[in_x[r, x_power[row]], in_y[s, y_power[row]]]
                    _add_row(scratch, np.int64(weight), basis, row, prime)
                _sum_multiples(scratch, add, multiply, prime)

                misses = scratch[1]
                pivot, least = -1, rows
                for column in range(len(leads)):
                    if misses[column] and leads[column] < least:
                        pivot, least = column, leads[column]
                if pivot < 0:
                    continue
                # Cancel the other columns' misses, and multiply the pivot by (X − x).
                scale = negative[inverse[misses[pivot]]]
                for column in range(len(leads)):
                    misses[column] = multiply[misses[column], scale]
                misses[pivot] = negative[add[x, 1]]
                _tabulate_multiples(scratch, multiply, prime)
                for row in range(least, -1, -1):
                    value, above = basis[row, pivot], times_x[row]
                    _add_row(basis, row, scratch, np.int64(value), prime)
                    basis[above, pivot] = add[basis[above, pivot], value]
                leads[pivot] = times_x[least]


@helper
def _derivatives(at: int, orders: int, degree: int, add: Symbols, multiply: Symbols) -> Symbols:
    """table[r, a] is the r-th Hasse derivative of z^a at `at`."""
    table = np.zeros((orders, degree + 1), np.uint8)
    table[0, 0] = 1
    for a in range(1, degree + 1):
        for r in range(orders):
            table[r, a] = multiply[table[r, a - 1], at]
            if r:
                table[r, a] = add[table[r, a], table[r - 1, a - 1]]
    return table


@helper
def _add_row(target: Symbols, to: _Row, source: Symbols, row: _Row, prime: int) -> None:
    if prime == 2:
        for lane in range(target.shape[1]):
            target[to, lane] ^= source[row, lane]
    else:
        for lane in range(target.shape[1]):
            target[to, lane] = (int(target[to, lane]) + int(source[row, lane])) % prime


@helper
def _sum_multiples(rows: Symbols, add: Symbols, multiply: Symbols, prime: int) -> None:
    """Leave the sum of v × rows[v] in rows[1], by splitting each v into two smaller elements."""
    for value in range(len(rows) - 1, 1, -1):
        part = value & -value if prime == 2 else 1
        if part == value:
            for lane in range(rows.shape[1]):
                rows[1, lane] = add[rows[1, lane], multiply[value, rows[value, lane]]]
        else:
            _add_row(rows, part, rows, value, prime)
            _add_row(rows, value - part, rows, value, prime)


@helper
def _tabulate_multiples(rows: Symbols, multiply: Symbols, prime: int) -> None:
    """Make rows[v] equal v × rows[1], by the same splitting."""
    rows[0].fill(0)
    rows[2:].fill(0)
    for value in range(2, len(rows)):
        part = value & -value if prime == 2 else 1
        if part == value:
            for lane in range(rows.shape[1]):
                rows[value, lane] = multiply[value, rows[1, lane]]
        else:
            _add_row(rows, value, rows, part, prime)
            _add_row(rows, value, rows, value - part, prime)
