"""Names for the arrays that are passed around, and arithmetic on symbols."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Channel symbols, one to a byte, each less than q.
Symbols: TypeAlias = NDArray[np.uint8]
#: Bits, one to a byte.
Bits: TypeAlias = NDArray[np.uint8]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

_PIECE = 1 << 20


def subtract(q: int, left: Symbols, right: Symbols) -> Symbols:
    """left − right modulo q."""
    difference: Symbols = left - right
    if q & (q - 1):
        difference += (left < right) * np.uint8(q)
    else:
        difference &= np.uint8(q - 1)
    return difference


def distance(left: Symbols, right: Symbols) -> int:
    """In how many places two rows differ. Long ones are compared in pieces, to spare memory."""
    starts = range(0, len(left), _PIECE)
    return sum(int(np.count_nonzero(left[at:][:_PIECE] != right[at:][:_PIECE])) for at in starts)
