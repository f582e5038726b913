"""Conversion between a binary number and q-ary symbols, in time linear in its length.

Where q is not a power of two the symbols go in chunks of about 2000 bits, each of which wastes
less than one bit.
"""

import numpy as np

from weldon_common.arrays import Bits, Symbols

#: A word is as many symbols as fit in 63 bits, and a chunk is this many words.
_CHUNK_WORDS = 32


def bits_of(number: int, count: int) -> Bits:
    """The bits of a number below 2^count, least significant first."""
    octets = np.frombuffer(number.to_bytes(-(-count // 8), "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little")


def number_of(bits: Bits) -> int:
    """The inverse of `bits_of`."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def capacity(q: int, count: int) -> int:
    """How many bits `count` symbols carry."""
    return sum(chunks * bits for chunks, _, bits in _layout(q, count))


def to_symbols(q: int, count: int, number: int) -> Symbols:
    """The `count` symbols that stand for a number below 2^capacity(q, count)."""
    if q == 256:
        return np.frombuffer(number.to_bytes(count, "little"), np.uint8).copy()
    stream = bits_of(number, capacity(q, count))
    parts = []
    for chunks, symbols, bits in _layout(q, count):
        rows, stream = stream[: chunks * bits].reshape(chunks, bits), stream[chunks * bits :]
        parts.append(_join_bits(rows) if symbols == 1 else _split_chunks(q, symbols, rows))
    return np.concatenate(parts)


def from_symbols(q: int, symbols: Symbols) -> int | None:
    """The inverse of `to_symbols`, or None for symbols that it never gives."""
    if q == 2:
        return number_of(symbols)
    if q == 256:
        return int.from_bytes(symbols.tobytes(), "little")
    parts = []
    for chunks, length, bits in _layout(q, len(symbols)):
        rows, symbols = symbols[: chunks * length].reshape(-1, length), symbols[chunks * length :]
        octets = rows if length == 1 else _join_chunks(q, rows, bits)
        if (octets[:, bits // 8 :] >> bits % 8).any():
            return None
        parts.append(np.unpackbits(octets, axis=1, count=bits, bitorder="little").ravel())
    return number_of(np.concatenate(parts))


def _word_length(q: int) -> int:
    return 63 // (q - 1).bit_length()


def _layout(q: int, count: int) -> list[tuple[int, int, int]]:
    """Runs of equal chunks, as (chunks, symbols in each, bits in each)."""
    length = 1 if q & (q - 1) == 0 else _CHUNK_WORDS * _word_length(q)
    runs = [(count // length, length), (1, count % length)]
    return [(chunks, size, int(q**size).bit_length() - 1) for chunks, size in runs if chunks * size]


def _join_bits(rows: Bits) -> Symbols:
    symbols = rows[:, 0].copy()
    for bit in range(1, rows.shape[1]):
        symbols |= rows[:, bit] << bit
    return symbols


def _split_chunks(q: int, length: int, rows: Bits) -> Symbols:
    digits = _word_length(q)
    base, words = q**digits, []
    for octets in np.packbits(rows, axis=1, bitorder="little"):
        chunk = int.from_bytes(octets.tobytes(), "little")
        for _ in range(-(-length // digits)):
            chunk, word = divmod(chunk, base)
            words.append(word)
    rest = np.array(words, np.uint64)
    symbols = np.empty((len(words), digits), np.uint8)
    for digit in range(digits):
        rest, symbols[:, digit] = np.divmod(rest, np.uint64(q))
    return symbols.reshape(len(rows), -1)[:, :length].ravel()


def _join_chunks(q: int, rows: Symbols, bits: int) -> Symbols:
    """Each row's value, as little-endian bytes that hold bits + 1 bits."""
    digits = _word_length(q)
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % digits))).reshape(len(rows), -1, digits)
    words = np.zeros(padded.shape[:2], np.int64)
    for digit in reversed(range(digits)):
        words = words * q + padded[:, :, digit]
    base, octets = q**digits, bytearray()
    for row in words:
        chunk = 0
        for word in reversed(row.tolist()):
            chunk = chunk * base + word
        octets += chunk.to_bytes(bits // 8 + 1, "little")
    return np.frombuffer(octets, np.uint8).reshape(len(rows), -1)


def packed_bytes(q: int, count: int) -> int:
    return -(-count * (q - 1).bit_length() // 8)


def pack(q: int, symbols: Symbols) -> bytes:
    """Any symbols, in whole bits each."""
    bits = np.unpackbits(symbols[:, None], axis=1, count=(q - 1).bit_length(), bitorder="little")
    return np.packbits(bits, bitorder="little").tobytes()


def unpack(q: int, count: int, data: bytes) -> Symbols:
    """The inverse of `pack`. A value of q or more is read as q − 1."""
    width = (q - 1).bit_length()
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * width, bitorder="little")
    return np.minimum(_join_bits(bits.reshape(count, width)), q - 1)
