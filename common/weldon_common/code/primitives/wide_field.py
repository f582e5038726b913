"""Fields by logarithms: those of `Field`, and GF(2^m) up to m = 16 with its additive transform.

The transform is Lin, Chung and Han's. The elements under 2^j form a subspace, and s_j is the
polynomial that vanishes on it and is 1 at 2^j. Coefficient i stands for the product of the s_j
over the bits j of i. Each s_j is constant on the cosets of its subspace, which gives the butterfly.
"""

import functools
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.primitives.field import MODULI
from weldon_common.kernel import helper

#: Elements of such a field. Bit i stands for x^i.
Elements: TypeAlias = NDArray[np.uint16]


class WideField(NamedTuple):
    """The product of a and b is exp[log[a] + log[b]], even if they are zero."""

    log: NDArray[np.uint32]
    exp: Elements
    #: At u + 2^j, for each multiple u of 2^(j + 1), the logarithm of s_j(u).
    twiddles: NDArray[np.uint32]
    #: The characteristic.
    prime: int


@functools.cache
def wide_field(order: int) -> WideField:
    """GF(order).

    >>> log, exp, *_ = wide_field(16)
    >>> int(exp[log[2] + log[8]]), int(exp[log[0] + log[8]])
    (3, 0)
    """
    bits, prime, powers = order.bit_length() - 1, order if order % 2 else 2, [1]
    if prime == 2:
        for _ in range(order - 2):
            powers.append(powers[-1] << 1 ^ MODULI[bits] * (powers[-1] >> bits - 1))
    else:
        cycles = ([pow(base, power, order) for power in range(order - 1)] for base in range(order))
        powers = next(each for each in cycles if each.count(1) == 1 and all(each))
    log, exp = np.full(order, 2 * order, np.uint32), np.zeros(4 * order + 1, np.uint16)
    log[powers], exp[: 2 * order - 2] = np.arange(order - 1), np.tile(powers, 2)
    twiddles, vanishing = np.zeros(order, np.uint32), np.arange(order)
    for half in 1 << np.arange(bits if prime == 2 else 0):
        # This is s_j at the multiples of 2^j.
        vanishing = exp[log[vanishing] + (order - 1 - log[vanishing[1]])]
        twiddles[half :: 2 * half] = log[vanishing[::2]]
        vanishing = exp[log[vanishing[::2]] + log[vanishing[1::2]]]
    return WideField(log, exp, twiddles, prime)


@helper
def plus(prime: int, left: int, right: int) -> int:
    total = left + right
    return left ^ right if prime == 2 else total - prime * (total >= prime)


def evaluate(field: WideField, coefficients: Elements, points: Integers) -> Elements:
    """The values at `points` of a polynomial given lowest degree first."""
    log, exp, _, prime = field
    values, logs = np.zeros(len(points), np.uint16), log[points]
    for coefficient in coefficients[::-1]:
        values = exp.take(log.take(values) + logs)
        values = values ^ coefficient if prime == 2 else (values + coefficient) % prime
    return values


@helper
def to_values(field: WideField, rows: Elements, width: int, start: int) -> None:
    """Turn the coefficients of `width` polynomials into their values from `start` on, in place.

    `rows` holds 2^j rows of that width end to end, and `start` is a multiple of 2^j.
    """
    log, exp, twiddles, _ = field
    count = len(rows) // width
    half = count // 2
    while half:
        apart = np.uint64(half * width)
        for middle in range(half, count, 2 * half):
            twiddle, first = twiddles[start + middle], np.uint64(middle * width)
            for high in range(first, first + apart):
                low = rows[high - apart] ^ exp[log[rows[high]] + twiddle]
                rows[high - apart], rows[high] = low, low ^ rows[high]
        half //= 2


@helper
def to_coefficients(field: WideField, rows: Elements, width: int) -> None:
    """The inverse of `to_values` from 0."""
    log, exp, twiddles, _ = field
    count, half = len(rows) // width, 1
    while half < count:
        apart = np.uint64(half * width)
        for middle in range(half, count, 2 * half):
            twiddle, first = twiddles[middle], np.uint64(middle * width)
            for high in range(first, first + apart):
                rows[high] ^= rows[high - apart]
                rows[high - apart] ^= exp[log[rows[high]] + twiddle]
        half *= 2
