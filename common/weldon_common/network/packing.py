"""Symbols as the wire carries them: 1, 2, 4 or 8 bits each, most significant bits first."""

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import PeerError


def symbol_bits(q: int) -> int:
    return 1 if q <= 2 else 2 if q <= 4 else 4 if q <= 16 else 8


def packed_size(q: int, count: int) -> int:
    """How many bytes `count` symbols take."""
    return (count * symbol_bits(q) + 7) // 8


def pack_symbols(symbols: Symbols, q: int) -> bytes:
    """Pack symbols, filling the last byte with zeros.

    >>> pack_symbols(np.array([2, 0, 1], np.uint8), 3).hex()
    '84'
    """
    bits = symbol_bits(q)
    if bits == 8:
        return symbols.tobytes()
    if bits == 1:
        return np.packbits(symbols).tobytes()
    per_byte = 8 // bits
    packed = np.zeros(packed_size(q, len(symbols)), np.uint8)
    for place in range(per_byte):
        column = symbols[place::per_byte]
        packed[: len(column)] |= column << (8 - bits * (place + 1))
    return packed.tobytes()


def unpack_symbols(data: bytes, q: int, count: int) -> Symbols:
    """Unpack exactly `count` symbols. A value of q or more is read modulo q."""
    if len(data) != (size := packed_size(q, count)):
        raise PeerError(f"{count:,} symbols take {size:,} bytes, and {len(data):,} came")
    bits = symbol_bits(q)
    packed = np.frombuffer(data, np.uint8)
    if bits == 1:
        return np.unpackbits(packed, count=count)
    if bits == 8:
        return packed.copy() if q == 256 else packed % q
    per_byte = 8 // bits
    symbols = np.empty(len(packed) * per_byte, np.uint8)
    for place in range(per_byte):
        symbols[place::per_byte] = (packed >> (8 - bits * (place + 1))) & ((1 << bits) - 1)
    if q < 1 << bits:
        symbols %= q
    return symbols[:count]
