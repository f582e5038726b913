"""Small finite fields as look-up tables."""

import functools
import math

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError

#: The Conway polynomial that defines each field of characteristic two, by order.
_MODULI = {2: 0x3, 4: 0x7, 8: 0xB, 16: 0x13, 32: 0x25, 64: 0x5B, 128: 0x83, 256: 0x11D}


def is_field_order(order: int) -> bool:
    """Whether `Field` can have this many elements: a prime or a power of two, up to 256."""
    if not 2 <= order <= 256:
        return False
    return order in _MODULI or all(order % d for d in range(2, math.isqrt(order) + 1))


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
