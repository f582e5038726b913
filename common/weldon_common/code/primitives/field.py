"""Small finite fields as look-up tables."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError

#: The primitive polynomial that defines GF(2^m), by m. Up to 8 it is Conway's.
MODULI = {
    **{1: 0x3, 2: 0x7, 3: 0xB, 4: 0x13, 5: 0x25, 6: 0x5B, 7: 0x83, 8: 0x11D, 9: 0x211, 10: 0x409},
    **{11: 0x805, 12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B},
}
_MODULI = {1 << bits: MODULI[bits] for bits in range(1, 9)}


def is_field_order(order: int) -> bool:
    """Whether `Field` can have this many elements: a prime or a power of two, up to 256."""
    if not 2 <= order <= 256:
        return False
    return order in _MODULI or all(order % d for d in range(2, math.isqrt(order) + 1))


@functools.cache
def largest_field(q: int) -> int:
    """The order of the largest `Field` that fits in an alphabet of q symbols."""
    return next(order for order in range(q, 1, -1) if is_field_order(order))


class Field:
    """GF(order). Elements are 0 to order − 1; in characteristic two, bit i stands for x^i.

    >>> int(Field(16).multiply[2, 8])
    3
    """

    def __init__(self, order: int) -> None:
        if not is_field_order(order):
            raise UsageError(f"order must be a prime or a power of two up to 256, not {order}")
        self.order = order
        self.characteristic = 2 if order in _MODULI else order
        self.add, self.multiply = _tables(order)
        self.negative: Symbols = (self.add == 0).argmax(axis=1).astype(np.uint8)
        self.inverse: Symbols = (self.multiply == 1).argmax(axis=1).astype(np.uint8)

    def evaluate(self, coefficients: Symbols, points: Symbols) -> Symbols:
        """The values at `points` of a polynomial given lowest degree first."""
        values = np.zeros(len(points), np.uint8)
        for coefficient in coefficients[::-1]:
            values = self.add[self.multiply[values, points], coefficient]
        return values

    def reduce(self, matrix: Symbols, places: Iterable[int]) -> tuple[Symbols, list[int]]:
        """Gauss-Jordan elimination with pivots among `places`: the new rows, and the pivots."""
        rows, pivots = matrix.copy(), list[int]()
        for place in places:
            top = len(pivots)
            if (free := top + np.flatnonzero(rows[top:, place])).size:
                rows[[top, free[0]]] = rows[[free[0], top]]
                unit = self.multiply[self.inverse[rows[top, place]], rows[top]]
                rows = self.add[rows, self.multiply[self.negative[rows[:, place, None]], unit]]
                rows[top] = unit
                pivots.append(place)
        return rows, pivots


@functools.cache
def _tables(order: int) -> tuple[Symbols, Symbols]:
    left, right = np.ogrid[:order, :order]
    if order not in _MODULI:
        return ((left + right) % order).astype(np.uint8), (left * right % order).astype(np.uint8)
    product = np.zeros((order, order), np.int64)
    shifted = left
    for bit in range(order.bit_length() - 1):
        product ^= shifted * (right >> bit & 1)
        shifted = np.where(shifted >= order // 2, shifted << 1 ^ _MODULI[order], shifted << 1)
    return (left ^ right).astype(np.uint8), product.astype(np.uint8)
