"""The code of Protocols 2 and 3: a hash of each chunk, then the outer code's parity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon.paper.feasibility import MOST_SEARCHED, require, require_short
from weldon.paper.progress import counted
from weldon.paper.slepian_wolf.hashing import hash_word, matches
from weldon.paper.slepian_wolf.outer_code import ChunkParity
from weldon.paper.slepian_wolf.typicality import DistanceTest, JointTest
from weldon.paper.words import from_digits, logarithmic, padded, to_digits
from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError


@dataclass(frozen=True)
class Recovery:
    #: Bob's estimate of x, if he has one.
    symbols: Symbols | None
    #: Chunks that his search left open or got wrong. He gives up once they outnumber the parity.
    bad_chunks: int


@dataclass(frozen=True)
class ChunkedHashes:
    """`tables` names one hash table for each chunk. Zeros fill the last chunk at both ends."""

    outer: ChunkParity
    hash_length: int
    test: JointTest | DistanceTest

    @property
    def length(self) -> int:
        """Symbols in z."""
        return self.outer.chunks * self.hash_length + self.outer.parity_length

    @property
    def searched(self) -> int:
        """Words that Bob hashes."""
        return self.outer.chunks * self.test.usual_size(self.outer.chunk)

    def require_searchable(self) -> None:
        require(self.searched, MOST_SEARCHED, "Bob would search {} words", "lower --c-c or ε_d")

    def compress(self, x: Symbols, tables: Sequence[np.uint64]) -> Symbols:
        q, chunks = self.outer.q, self._cut(x)
        hashes = [
            to_digits(q, hash_word(q, table, chunk, self.hash_length), self.hash_length)
            for table, chunk in zip(tables, chunks, strict=True)
        ]
        return np.concatenate([*hashes, self.outer.encode([from_digits(q, c) for c in chunks])])

    def recover(self, y: Symbols, z: Symbols, tables: Sequence[np.uint64]) -> Recovery:
        q, split = self.outer.q, self.outer.chunks * self.hash_length
        hashes = z[:split].reshape(self.outer.chunks, self.hash_length)
        numbers: list[int | None] = []
        searches = zip(tables, self._cut(y), hashes, strict=True)
        for table, chunk, hashed in counted(searches, len(hashes), "chunks searched", inner=True):
            candidates = self.test.candidates(chunk)
            found = matches(q, table, candidates, from_digits(q, hashed), self.hash_length)
            numbers.append(found[0] if len(found) == 1 else None)
            if numbers.count(None) > self.outer.parity:
                return Recovery(None, numbers.count(None))
        mended = self.outer.decode(numbers, z[split:])
        if mended is None:
            return Recovery(None, numbers.count(None))
        x = np.concatenate([to_digits(q, number, self.outer.chunk) for number in mended])
        return Recovery(x[: len(y)], sum(a != b for a, b in zip(numbers, mended, strict=True)))

    def _cut(self, symbols: Symbols) -> Symbols:
        shape = self.outer.chunks, self.outer.chunk
        return padded(symbols, shape[0] * shape[1]).reshape(shape)


def chunk_length(q: int, c_c: float, n: int) -> int:
    length = max(1, logarithmic(c_c, q, n))
    require_short(q, length, "lower --c-c")
    return length


def parity_for(share: float) -> float:
    """K'/K − 1 when K' = K / (1 − share), which is how the appendix sizes the outer code."""
    if share >= 1:
        raise UsageError(
            f"the appendix's K' = K / (1 − {share:.3g}) is not positive: raise --c-c or --eps-h"
        )
    return share / (1 - share)
