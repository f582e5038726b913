"""Random hash tables, and Bob's brute-force search for the word that has a given hash.

A table is named by a 64-bit key. Its entry for a word is the base-q expansion of a pseudorandom
fraction, so a shorter hash is a truncation of a longer one, and no table is stored.
"""

from collections.abc import Iterable

import numpy as np

from weldon.paper.words import from_digits
from weldon_common.arrays import Integers, Symbols
from weldon_common.code.expansion import draw
from weldon_common.kernel import kernel

#: A set of numbered words, as pairs of arrays: each sum of an entry of each is a member.
Candidates = Iterable[tuple[Integers, Integers]]


def hash_word(q: int, table: np.uint64, word: Symbols, length: int) -> int:
    """The first `length` symbols of the table's entry, as a number."""
    size: int = q**length
    return int(draw(table, from_digits(q, word))) * size >> 64


def matches(q: int, table: np.uint64, candidates: Candidates, value: int, length: int) -> list[int]:
    """Candidates with this hash. The search stops at two, since Bob needs exactly one."""
    low, high = (-((-edge << 64) // q**length) for edge in (value, value + 1))
    found: list[int] = []
    for left, right in candidates:
        if low < high and len(found) < 2:
            found += _scan(table, left, right, np.uint64(low), np.uint64(high - 1 - low)).tolist()
    return found[:2]


@kernel
def _scan(
    table: np.uint64, left: Integers, right: Integers, low: np.uint64, span: np.uint64
) -> Integers:
    found = np.empty(2, np.int64)
    count = 0
    for first in left:
        for second in right:
            # Unsigned subtraction wraps, so one comparison tests both ends of the interval.
            if draw(table, first + second) - low <= span:
                found[count] = first + second
                count += 1
                if count == 2:
                    return found
    return found[:count]
