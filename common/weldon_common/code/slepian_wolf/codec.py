"""Alice's description of her symbols, and Bob's recovery of them, chunk by chunk.

A description is the chunks' in order, and a chunk's is its planes' from the lowest up.
"""

import functools

import numpy as np

from weldon_common.arrays import Bits, Integers, Symbols
from weldon_common.code.expansion import derive_key
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.fine import CERTAIN, Beliefs
from weldon_common.code.slepian_wolf.labels import Labels
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.code.slepian_wolf.screening import is_hopeless
from weldon_common.code.slepian_wolf.shuffle import Shuffle
from weldon_common.code.slepian_wolf.sizes import MAX_COUNT, MIN_COUNT, TABLES, layout
from weldon_common.code.slepian_wolf.threads import all_in_parallel, in_parallel
from weldon_common.errors import UsageError

#: Bob never believes that fewer symbols are replaced. Surer beliefs thrash on a forged description.
_SUREST = 6e-4
#: Where there are several chunks, they are all longer than this.
_LONG_CHUNK = 1 << 17


def describe(symbols: Symbols, q: int, level: int, seed: bytes) -> bytes:
    """Bytes from which `recover` rebuilds the symbols, given a copy with some of them changed.

    The changes must not depend on the seed. The bytes hold `description_bits(q, count)[level]`
    bits, the first in the lowest place, and their spare bits are zero.
    """
    shape = layout(q, len(symbols))
    if not 0 <= level < shape.levels:
        raise UsageError(f"level must be from 0 to {shape.levels - 1}, not {level}")
    if not _are_symbols(symbols, q):
        raise UsageError(f"symbols must be a row of bytes, each less than q = {q}")
    coder, parts = _ChunkCoder(q, len(symbols), level, seed), [b""] * shape.chunks
    shuffle, symbols = coder.shuffle, _read_only(symbols)

    def work(chunk: int, _: int) -> bool:
        bits = coder.describe(coder.labels(chunk).apply(shuffle.take(symbols, chunk)))
        parts[chunk] = np.packbits(bits, bitorder="little").tobytes()
        return True

    all_in_parallel(work, range(shape.chunks), shape.chunks)
    return b"".join(parts)


def recover(
    received: Symbols,
    q: int,
    level: int,
    seed: bytes,
    description: bytes,
    certain: Integers | None = None,
) -> Symbols | None:
    """The symbols that were described, or None. It stops at the first word that fails.

    `certain` lists positions at which `received` is known to be right. Malformed input gives None.
    A forged description can yield other symbols: nothing here authenticates it.
    """
    count = len(received)
    if not (MIN_COUNT <= count <= MAX_COUNT and _are_symbols(received, q)):
        return None
    shape, sure = layout(q, count), np.asarray([] if certain is None else certain, np.int64)
    if not 0 <= level < shape.levels or np.any((sure < 0) | (sure >= count)):
        return None
    bits = int(shape.chunk_bits[level])
    if len(description) != shape.chunks * -(-bits // 8) or description[-1] >> (bits % 8 or 8):
        return None
    parts = np.frombuffer(description, np.uint8).reshape(shape.chunks, -1)
    coder, symbols = _ChunkCoder(q, count, level, seed), np.empty(count, np.uint8)
    shuffle, received = coder.shuffle, _read_only(received)

    def work(chunk: int, _: int) -> bool:
        labels, part = coder.labels(chunk), np.unpackbits(parts[chunk], bitorder="little")
        places = shuffle.places(sure, chunk) if len(sure) else sure
        found = coder.recover(labels.apply(shuffle.take(received, chunk)), places, part)
        if found is not None:
            shuffle.put(symbols, chunk, labels.undo(found))
        return found is not None

    return symbols if all_in_parallel(work, range(shape.chunks), shape.chunks) else None


def _are_symbols(symbols: Symbols, q: int) -> bool:
    return symbols.dtype == np.uint8 and symbols.ndim == 1 and int(symbols.max()) < q


def _read_only(symbols: Symbols) -> Symbols:
    """One type of array for any input, so that the kernels are compiled only once."""
    view = np.ascontiguousarray(symbols).view()
    view.flags.writeable = False
    return view


class _ChunkCoder:
    """What Alice and Bob both derive from the public values. All chunks share a plane's code."""

    def __init__(self, q: int, count: int, level: int, seed: bytes) -> None:
        shape = layout(q, count)
        self._q, self._size, self._seed = int(q), shape.size, seed
        self._words = shape.words(int(level))
        self._replaced = max(((level + 1) / shape.levels) ** 2, _SUREST)
        self._codes: dict[int, Code] = {}
        self._chunks = shape.chunks
        if self._size >= _LONG_CHUNK:  # Draw side by side all that the chunks will only read.
            coded = (plane for plane, word in enumerate(self._words) if word.rows)
            in_parallel(
                [lambda: self.shuffle, *(functools.partial(self._code, each) for each in coded)]
            )

    @functools.cached_property
    def shuffle(self) -> Shuffle:
        return Shuffle(self._seed, self._chunks, self._size)

    def labels(self, chunk: int) -> Labels:
        return Labels(derive_key(self._seed, f"alphabet {chunk}"), self._q, self._size)

    def describe(self, labels: Symbols) -> Bits:
        parts = []
        for plane, word in enumerate(self._words):
            places = self._carriers(plane, labels)
            carried = labels if places is None else np.append(labels, np.uint8(0))[places]
            bits = (carried & np.uint8(1 << plane) != 0).view(np.uint8)
            parts.append(self._code(plane).describe(bits) if word.rows else bits)
        return np.concatenate(parts)

    def recover(self, received: Symbols, certain: Integers, description: Bits) -> Symbols | None:
        # The extra element takes the padding of a top plane.
        padded = np.zeros(len(received) + 1, np.uint8)
        known = padded[:-1]
        *parts, spare = np.split(description, np.cumsum([word.bits for word in self._words]))
        if spare.any():
            return None
        for plane, part in enumerate(parts):
            places = self._carriers(plane, known)
            bits: Bits | None = part
            if self._words[plane].rows:
                beliefs = self._beliefs(plane, received, known, certain)
                if places is not None:
                    beliefs = np.append(beliefs, np.int16(CERTAIN))[places]
                code = self._code(plane)
                # A repaired word has more noise than its beliefs say, which screening would see.
                if not len(certain) and is_hopeless(code.graph, beliefs, code.syndrome_in(part)):
                    return None
                bits = code.recover(beliefs, part)
            if bits is None:
                return None
            padded[slice(-1) if places is None else places] |= bits * np.uint8(1 << plane)
        return known

    def _beliefs(self, plane: int, received: Symbols, known: Symbols, certain: Integers) -> Beliefs:
        beliefs = planes.beliefs(self._q, self._replaced, plane, received, known)
        if len(certain):
            beliefs[certain] = np.where(received[certain] >> plane & 1, -CERTAIN, CERTAIN)
        return beliefs

    def _carriers(self, plane: int, labels: Symbols) -> Integers | None:
        """The place behind each bit of the plane's word, or None if all places are open."""
        if planes.open_symbols(self._q, plane) == self._q:
            return None
        word = self._words[plane]
        length = LANES * word.columns if word.rows else word.bits
        return planes.carriers(self._q, plane, labels, length)

    def _code(self, plane: int) -> Code:
        if plane not in self._codes:
            word = self._words[plane]
            degrees = choose_degrees(TABLES.package, word.columns, word.rows, word.dispersion)
            self._codes[plane] = Code.draw(degrees, derive_key(self._seed, f"graph {plane}"))
        return self._codes[plane]
