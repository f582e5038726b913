"""The systematic Reed-Solomon code that mends the chunks that Bob's search gets wrong.

The paper's field has q^ℓ elements, which needs q to be a prime power. Here a chunk's number is
cut into elements of a small binary field, and each of those has its own codeword. That is a
Reed-Solomon code over an extension field, with its evaluation points in the small one.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weldon.paper.feasibility import require
from weldon.paper.words import digits_for, from_digits, to_digits
from weldon_common.arrays import Integers, Symbols

# galois keeps one class for each polynomial, and the way of computing is a property of the class.
# These are primitive and are not its defaults, so other users of galois keep their compiled fields.
_POLYNOMIALS = {8: 0x12B, 9: 0x221, 10: 0x481}
MOST_CHUNKS = 2 ** max(_POLYNOMIALS) - 1


@dataclass(frozen=True)
class ChunkParity:
    """Protects `chunks` numbers, each below q^`chunk`, with `parity` more."""

    q: int
    chunk: int
    chunks: int
    parity: int

    def __post_init__(self) -> None:
        total = self.chunks + self.parity
        require(total, MOST_CHUNKS, "the outer code would have {} chunks", "lower --n")

    @functools.cached_property
    def parity_length(self) -> int:
        """The parity chunks' size, in q-ary symbols."""
        return digits_for(self.q, 1 << self._bits * self._rows * self.parity)

    def encode(self, numbers: Sequence[int]) -> Symbols:
        """The parity chunks."""
        if self.parity == 0:
            return np.zeros(0, np.uint8)
        code = _code(self._bits, self.parity)
        checks = np.array(code.encode(self._split(numbers), output="parity"), np.int64)
        return to_digits(self.q, from_digits(2**self._bits, checks.ravel()), self.parity_length)

    def decode(self, numbers: Sequence[int | None], parity: Symbols) -> list[int] | None:
        """Right whenever twice the wrong numbers, plus those that are None, is at most `parity`."""
        erased = [number is None for number in numbers]
        known = [number or 0 for number in numbers]
        if sum(erased) > self.parity:
            return None
        if self.parity == 0:
            return known
        value, count = from_digits(self.q, parity), self._rows * self.parity
        checks = [(value >> self._bits * place) % 2**self._bits for place in range(count)]
        words = np.hstack([self._split(known), np.reshape(checks, (self._rows, self.parity))])
        erasures = np.tile(erased + [False] * self.parity, (self._rows, 1))
        rows, errors = _code(self._bits, self.parity).decode(words, erasures=erasures, errors=True)
        mended = [from_digits(2**self._bits, column) for column in np.array(rows, np.int64).T]
        return mended if errors.min() >= 0 and max(mended) < self.q**self.chunk else None

    @property
    def _bits(self) -> int:
        return max(min(_POLYNOMIALS), (self.chunks + self.parity).bit_length())

    @property
    def _rows(self) -> int:
        return digits_for(2**self._bits, self.q**self.chunk)

    def _split(self, numbers: Sequence[int]) -> Integers:
        shifts = self._bits * np.arange(self._rows)[:, None]
        return np.asarray((np.array(numbers, np.int64) >> shifts) % 2**self._bits)


@functools.lru_cache(maxsize=32)
def _code(bits: int, parity: int) -> Any:
    """Uncompiled: compiling takes ten seconds in every process, and these codes are short."""
    import galois

    field = galois.GF(
        2**bits,
        irreducible_poly=_POLYNOMIALS[bits],
        primitive_element=2,
        verify=False,
        compile="python-calculate",
    )
    return galois.ReedSolomon(2**bits - 1, 2**bits - 1 - parity, field=field)
