"""Alice's description of her symbols, and Bob's recovery of them, chunk by chunk.

A description is the chunks' in order, and a chunk's is its planes' from the lowest up.
"""

import functools

import numpy as np

from weldon_common.arrays import Bits, Symbols
from weldon_common.code.expansion import derive_key
from weldon_common.code.slepian_wolf import planes, symmetry
from weldon_common.code.slepian_wolf.code import Code, outer_code
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.fine import CERTAIN
from weldon_common.code.slepian_wolf.graph import build_graph
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.code.slepian_wolf.propagation import propagate_finely
from weldon_common.code.slepian_wolf.threads import all_in_parallel
from weldon_common.code.version_1.slepian_wolf.shuffle import shuffled_chunks
from weldon_common.code.version_1.slepian_wolf.sizes import (
    LEVELS,
    MAX_COUNT,
    MIN_COUNT,
    TABLES,
    layout,
)
from weldon_common.errors import UsageError

#: Lower levels use this one's beliefs. Surer ones thrash for long on a forged description.
_SUREST = 24
#: The sweeps that this version's thresholds were measured with.
_SWEEPS = 100
#: A graph of up to so many rows avoids cycles of length four, and a larger one not at all.
_CAREFUL_ROWS = 1024


def describe(symbols: Symbols, q: int, level: int, seed: bytes) -> Bits:
    """Bits from which `recover` rebuilds the symbols, given a copy with some of them changed.

    The changes must not depend on the seed. There are `description_bits(q, count)[level]` bits.
    """
    if not 0 <= level < LEVELS:
        raise UsageError(f"level must be from 0 to {LEVELS - 1}, not {level}")
    stage = _Stage(q, len(symbols), level, seed)
    if symbols.dtype != np.uint8 or symbols.ndim != 1 or symbols.max() >= q:
        raise UsageError(f"symbols must be a row of bytes, each less than q = {q}")
    parts = np.empty((stage.shape.chunks, stage.chunk_bits), np.uint8)

    def work(chunk: int, positions: symmetry.Positions) -> bool:
        parts[chunk] = stage.describe(symmetry.relabel(stage.key, positions, symbols[positions], q))
        return True

    all_in_parallel(work, stage.chunks(), stage.shape.chunks)
    return parts.ravel()


def recover(
    received: Symbols, q: int, level: int, seed: bytes, description: Bits
) -> Symbols | None:
    """The symbols that were described, or None. It stops at the first word that fails.

    A forged description can yield other symbols: nothing here authenticates it.
    """
    count = len(received)
    if not (0 <= level < LEVELS and MIN_COUNT <= count <= MAX_COUNT):
        return None
    stage = _Stage(q, count, level, seed)
    if len(description) != stage.shape.chunks * stage.chunk_bits:
        return None
    if received.max() >= q or description.max() > 1:
        return None
    parts, symbols = description.reshape(stage.shape.chunks, -1), np.empty(count, np.uint8)

    def work(chunk: int, positions: symmetry.Positions) -> bool:
        noisy = symmetry.relabel(stage.key, positions, received[positions], q)
        labels = stage.recover(noisy, parts[chunk])
        if labels is not None:
            symbols[positions] = symmetry.restore(stage.key, positions, labels, q)
        return labels is not None

    return symbols if all_in_parallel(work, stage.chunks(), stage.shape.chunks) else None


class _Stage:
    """What Alice and Bob both derive from the public values. All chunks share a plane's code."""

    def __init__(self, q: int, count: int, level: int, seed: bytes) -> None:
        self.shape = layout(q, count)
        self.q, self.level = int(q), int(level)
        self.key = derive_key(seed, "alphabet")
        self.chunks = functools.partial(
            shuffled_chunks, derive_key(seed, "shuffle"), count, self.shape.chunks
        )
        self.chunk_bits = int(self.shape.bits[:, level].sum())
        self._seed = seed
        self._codes: dict[int, Code] = {}

    def describe(self, labels: Symbols) -> Bits:
        padded, parts = np.append(labels, np.uint8(0)), []
        for plane in range(len(self.shape.columns)):
            code, length = self._code(plane)
            carried = padded[planes.carriers(self.q, plane, labels, length)]
            bits = (carried >> plane & 1).astype(np.uint8)
            parts.append(bits if code is None else code.describe(bits))
        return np.concatenate(parts)

    def recover(self, received: Symbols, description: Bits) -> Symbols | None:
        # The extra element takes the padding.
        padded = np.zeros(len(received) + 1, np.uint8)
        known = padded[:-1]
        ends = np.cumsum(self.shape.bits[:, self.level])
        for plane, part in enumerate(np.split(description, ends[:-1])):
            code, length = self._code(plane)
            places = planes.carriers(self.q, plane, known, length)
            bits: Bits | None = part
            if code is not None:
                replaced = (max(self.level, _SUREST) + 1) ** 2 / TABLES.steps**2
                beliefs = planes.beliefs(self.q, replaced, plane, received, known)
                beliefs = np.append(beliefs, np.int16(CERTAIN))[places]
                estimate = propagate_finely(code.graph, beliefs, code.syndrome_in(part), _SWEEPS)
                bits = code.finish(estimate, part)
            if bits is None:
                return None
            padded[places] |= bits << plane
        return known

    def _code(self, plane: int) -> tuple[Code | None, int]:
        """The plane's code, unless it is sent as it is, and the length of its word."""
        shape, here = self.shape, (plane, self.level)
        if not shape.coded[here]:
            return None, int(shape.bits[here])
        # Two threads may both draw a code. They get the same one.
        if plane not in self._codes:
            rows, dispersion = int(shape.rows[here]), int(shape.sizing.dispersion[here])
            key = derive_key(self._seed, f"graph {plane}")
            degrees = choose_degrees(TABLES.package, shape.columns[plane], rows, dispersion)
            graph = build_graph(degrees, key, careful=rows if rows <= _CAREFUL_ROWS else 0)
            self._codes[plane] = Code(graph, outer_code(graph.columns))
        return self._codes[plane], LANES * shape.columns[plane]
