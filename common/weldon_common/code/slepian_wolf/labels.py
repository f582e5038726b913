"""Permuting the alphabet at each place of a chunk, so that any change is a uniform pair.

If q is a power of two, the permutation is x → a x + b in GF(q), for a uniform a ≠ 0 and a uniform
b. Any other q takes the slower way of symmetry.py.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Symbols
from weldon_common.code.expansion import draw
from weldon_common.code.slepian_wolf import symmetry
from weldon_common.kernel import kernel

#: A primitive polynomial for each field.
_POLYNOMIALS = {4: 0x7, 8: 0xB, 16: 0x13, 32: 0x25, 64: 0x43, 128: 0x83, 256: 0x11D}


class Labels:
    """The permutations at `size` places. The size is a multiple of 32."""

    def __init__(self, key: np.uint64, q: int, size: int) -> None:
        self._key, self._q, self._size = key, q, size
        if q == 2:
            self._offsets = np.unpackbits(_random_bytes(key, size // 8), bitorder="little")
        elif q in _POLYNOMIALS:
            self._draws = _random_bytes(key, 4 * size).view("<u4")

    def apply(self, symbols: Symbols) -> Symbols:
        """The labels of these symbols."""
        return self._map(symbols, inverse=False)

    def undo(self, labels: Symbols) -> Symbols:
        """The symbols that have these labels."""
        return self._map(labels, inverse=True)

    def _map(self, values: Symbols, inverse: bool) -> Symbols:
        if len(values) != self._size:
            raise ValueError("the chunk does not fit the labels")
        if self._q == 2:
            return values ^ self._offsets
        if self._q in _POLYNOMIALS:
            return _affine(values, self._draws, _products(self._q), self._q, inverse)
        permute = symmetry.restore if inverse else symmetry.relabel
        return permute(self._key, np.arange(self._size, dtype=np.uint32), values, self._q)


@functools.cache
def _products(q: int) -> Symbols:
    """α^i × x at 256 i + x, for i from 0 to q − 1."""
    table, row = np.zeros((q, 256), np.uint8), np.arange(q)
    for power in range(q):
        table[power, :q] = row
        row = 2 * row ^ _POLYNOMIALS[q] * (2 * row >= q)
    return table.ravel()


def _random_bytes(key: np.uint64, count: int) -> Symbols:
    return _random_words(key, -(-count // 8)).astype("<u8", copy=False).view(np.uint8)[:count]


@kernel
def _random_words(key: np.uint64, count: int) -> NDArray[np.uint64]:
    words = np.empty(count, np.uint64)
    for index in range(count):
        words[index] = draw(key, index)
    return words


@kernel
def _affine(
    values: Symbols, draws: NDArray[np.uint32], products: Symbols, q: int, inverse: bool
) -> Symbols:
    """A draw's low 8 bits give b, and its other 24 the logarithm of a."""
    mapped = np.empty(len(values), np.uint8)
    for place in range(len(values)):
        offset, power = draws[place] & (q - 1), (draws[place] >> 8) * (q - 1) >> 24
        if inverse:
            mapped[place] = products[np.uint64(256 * (q - 1 - power) + (values[place] ^ offset))]
        else:
            mapped[place] = products[np.uint64(256 * power + values[place])] ^ offset
    return mapped
