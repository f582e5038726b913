"""Koetter's interpolation: a least polynomial Q(x, y) with zeros of given multiplicities.

Monomials x^a y^b are ordered by their weighted degree a + (k − 1) b, and then by b. One polynomial
is kept for each leading power of y, as a column of one matrix whose rows are the monomials. Every
step then adds whole rows, which are vectors. A multiple of a row is the sum of two rows of a table:
one for the low bits of the factor, and one for the high.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.primitives.wide_field import Elements, WideField, plus, wide_field
from weldon_common.kernel import helper, kernel

#: The columns are kept in groups of so many, and a group's row is one vector.
LANES = 16
_ALL = (1 << LANES) - 1
_Logs = NDArray[np.uint32]


class _Scratch(NamedTuple):
    """The kernel's arrays. They are made outside it, since it then compiles sooner."""

    #: The derivatives of the powers of x, and of y, at one zero.
    in_x: _Logs
    in_y: _Logs
    #: By how much each column misses one condition, as [group, lane].
    misses: Integers
    #: A row for each value of a factor's `split` low bits, and then for each value of the rest.
    table: Elements
    split: int


def constraints(multiplicities: Integers) -> int:
    """A zero of multiplicity m is m (m + 1) / 2 linear conditions."""
    return int((multiplicities * (multiplicities + 1) // 2).sum())


@kernel
def monomials(degree: int, k: int) -> int:
    """How many monomials have a weighted degree of at most `degree`."""
    powers = degree // (k - 1) + 1
    return powers * (degree + 1) - (k - 1) * powers * (powers - 1) // 2


def weighted_degree(conditions: int, k: int, height: int | None = None) -> int:
    """The least weighted degree at which a non-zero Q is sure to meet so many conditions.

    With a `height`, Q's powers of y are less than that.
    """
    degree = max(0, math.isqrt(2 * (k - 1) * conditions) - k)
    while monomials(degree, k) <= conditions:
        degree += 1
    if height is None or degree < height * (k - 1):
        return degree
    return (conditions + (k - 1) * height * (height - 1) // 2) // height


def interpolate(order: int, k: int, zeros: Integers, height: int | None = None) -> Elements:
    """Q[b, a], the coefficient of x^a y^b. Each row of `zeros` is x, y and a multiplicity."""
    field, degree = wide_field(order), weighted_degree(constraints(zeros[:, 2]), k, height)
    leads = np.arange(0, degree + 1, k - 1)[:height]
    # Each power of y has a spare row, for the column that outgrows the degree and drops out.
    starts, columns = np.cumsum([0, *(degree + 2 - leads)]), np.arange(len(leads))
    basis = np.zeros((-(-len(leads) // LANES), starts[-1], LANES), np.uint16)
    basis[columns // LANES, starts[:-1], columns % LANES] = 1
    binomials = np.ones((zeros[:, 2].max(initial=1), degree + 1), np.int64)
    for r in range(1, len(binomials)):
        binomials[r] = (binomials[r - 1].cumsum() - binomials[r - 1]) % field.prime
    logs, bits = field.log[binomials], (order - 1).bit_length()
    scratch = _Scratch(
        in_x=np.empty_like(logs),
        in_y=np.empty((len(logs), len(leads)), np.uint32),
        misses=np.zeros((len(basis), LANES), np.int64),
        table=np.zeros(((1 << (bits + 1) // 2) + (1 << bits // 2), LANES), np.uint16),
        split=(bits + 1) // 2,
    )
    _impose(field, basis, starts, leads, k - 1, np.array(zeros, np.int64, order="C"), logs, scratch)

    group, lane = divmod(leads.argmin(), LANES)
    polynomial = np.zeros((len(leads), degree + 2), np.uint16)
    for row, terms in zip(polynomial, np.split(basis[group, :, lane], starts[1:-1]), strict=True):
        row[: len(terms)] = terms
    return polynomial


@kernel
def _impose(
    field: WideField,
    basis: Elements,
    starts: Integers,
    leads: Integers,
    slope: int,
    zeros: Integers,
    binomials: _Logs,
    scratch: _Scratch,
) -> None:
    """Make every column vanish at `zeros`. `leads` are the columns' weighted degrees."""
    log, exp, _, prime = field
    degree, cycle, minus = starts[1] - 2, len(log) - 1, log[prime - 1]
    in_x, in_y, misses, table, split = scratch
    top = 0  # Beside the powers of y, no monomial of a higher weighted degree is in use.
    for zero in range(len(zeros)):
        x, multiplicity = zeros[zero, 0], zeros[zero, 2]
        _derivatives(in_x, binomials, multiplicity, log[x], cycle)
        _derivatives(in_y, binomials, multiplicity, log[zeros[zero, 1]], cycle)
        for s in range(multiplicity):
            for r in range(multiplicity - s):
                for group in range(len(basis)):
                    _clear(table)
                    for b in range(len(leads)):
                        if in_y[s, b] < cycle:
                            rows = basis[group, starts[b] : starts[b] + max(0, top - slope * b) + 1]
                            _sort_by_factor(field, table, split, rows, in_x[r], in_y[s, b])
                    _sum_multiples(field, table, split, misses[group])

                pivot, least = -1, degree + 1
                for column in range(len(leads)):
                    if misses[column // LANES, column % LANES] and leads[column] < least:
                        pivot, least = column, leads[column]
                if pivot < 0:
                    continue
                # Cancel the other columns' misses, and last multiply the pivot by (X − x).
                home, lane = pivot // LANES, pivot % LANES
                scale = log[exp[minus + cycle - log[misses[home, lane]]]]
                for turn in range(len(basis)):
                    group = (home + 1 + turn) % len(basis)
                    for column in range(misses.shape[1]):
                        misses[group, column] = exp[log[misses[group, column]] + scale]
                    if group == home:
                        misses[home, lane] = exp[log[plus(prime, x, 1)] + minus]
                    _tabulate_multiples(field, table, split, misses[group])
                    for b in range(min(len(leads), least // slope + 1)):
                        first, end = starts[b], starts[b] + least - slope * b + 2
                        rows, factors = basis[group, first:end], basis[home, first:end]
                        _add_multiples(prime, table, split, rows, factors, lane, group == home)
                leads[pivot], top = least + 1, max(top, min(least + 1, degree))


@helper
def _clear(table: Elements) -> None:
    for row in range(len(table)):
        for lane in range(LANES):
            table[row, lane] = 0


@helper
def _derivatives(table: _Logs, binomials: _Logs, orders: int, at: int, cycle: int) -> None:
    """Make table[r, a] the r-th Hasse derivative of z^a. All are logarithms, and large for zero."""
    for r in range(orders):
        power = 0
        for a in range(table.shape[1]):
            total = binomials[r, a] + power
            table[r, a] = total - cycle * (total >= cycle)
            if a >= r:
                power = power + at - cycle * (power + at >= cycle) if at < cycle else at


@helper
def _sort_by_factor(
    field: WideField, table: Elements, split: int, rows: Elements, factors: _Logs, scale: int
) -> None:
    """Add each row to the table's two rows for its factor, times `scale`."""
    log, exp, _, prime = field
    for row in range(np.uint64(len(rows))):
        if factors[row] < len(log) - 1:
            factor = np.int64(exp[factors[row] + scale])
            _add_row(prime, table, factor & (1 << split) - 1, rows, row, _ALL)
            _add_row(prime, table, (1 << split) + (factor >> split), rows, row, _ALL)


@helper
def _add_multiples(
    prime: int, table: Elements, split: int, rows: Elements, factors: Elements, lane: int, own: bool
) -> None:
    """Add to each row the multiple that a lane of `factors` names. If its `own`, add X times it."""
    for row in range(len(rows) - 2, -1, -1):
        factor = np.int64(factors[np.uint64(row), np.uint64(lane)])
        _add_row(prime, rows, row + 1, rows, row, own << lane)
        _add_row(prime, rows, row, table, factor & (1 << split) - 1, _ALL)
        _add_row(prime, rows, row, table, (1 << split) + (factor >> split), _ALL)


@helper
def _sum_multiples(field: WideField, table: Elements, split: int, sums: Integers) -> None:
    """Add up each row times its factor, by splitting the factors into their bits."""
    log, exp, _, prime = field
    for lane in range(len(sums)):
        sums[lane] = 0
    for row in range(len(table) - 1, 0, -1):
        digit = row & (1 << split) - 1
        rest = digit & digit - 1
        if rest:
            _add_row(prime, table, row - rest, table, row, _ALL)
            _add_row(prime, table, row - digit + rest, table, row, _ALL)
        elif digit:
            factor = log[digit << split * (row >> split)]
            for lane in range(len(sums)):
                sums[lane] = plus(prime, sums[lane], exp[factor + log[table[row, lane]]])


@helper
def _tabulate_multiples(field: WideField, table: Elements, split: int, base: Integers) -> None:
    """Make each row its factor times `base`, by the same splitting."""
    log, exp, _, prime = field
    _clear(table)
    for row in range(len(table)):
        digit = row & (1 << split) - 1
        rest = digit & digit - 1
        if rest:
            _add_row(prime, table, row, table, row - rest, _ALL)
            _add_row(prime, table, row, table, row - digit + rest, _ALL)
        elif digit:
            factor = log[digit << split * (row >> split)]
            for lane in range(len(base)):
                table[row, lane] = exp[factor + log[base[lane]]]


@intrinsic  # type: ignore[untyped-decorator]
def _add_row(
    context: Any, prime: Any, target: Any, to: Any, source: Any, row: Any, lanes: Any
) -> Any:
    """target[to] += source[row], in the lanes whose bits are set. numba's own loop is scalar."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector, flags = (ir.VectorType(ir.IntType(bits), LANES) for bits in (16, 1))
        prime, zero = values[0], vector(None)

        def address(at: int) -> Any:
            data = context.make_array(signature.args[at])(context, builder, values[at]).data
            return builder.gep(builder.bitcast(data, vector.as_pointer()), [values[at + 1]])

        left, right = builder.load(address(1), align=2), builder.load(address(3), align=2)
        right = builder.select(builder.bitcast(values[5], flags), right, zero)
        first = builder.insert_element(zero, prime, prime.type(0))
        modulus = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        total = builder.add(left, right)
        small = builder.icmp_unsigned("<", total, modulus)
        total = builder.select(small, total, builder.sub(total, modulus))
        binary = builder.icmp_signed("==", prime, prime.type(2))
        builder.store(builder.select(binary, builder.xor(left, right), total), address(1), align=2)

    short, index = types.uint16, types.int64
    return types.void(short, target, index, source, index, short), generate
