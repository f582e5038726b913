"""Choosing the concatenated code for what is left of a frame, and carrying a payload in it."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldon.paper.termination.concatenation import ConcatenatedCode, price
from weldon.paper.termination.inner_codes import CodebookCode, ShortCode, SyndromeCode
from weldon.paper.termination.list_recovery import FoldedReedSolomon
from weldon.paper.termination.prime_field import prime_at_most
from weldon.paper.words import digits_for, from_digits, shell_size, to_digits
from weldon_common.arrays import Symbols

_FIELD_BITS = (6, 8, 10, 13)
_FOLDS = (2, 3, 4)
#: Inner lengths over inner dimensions, for the codes that are decoded by codebook.
_STRETCHES = (1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64)
_CODEBOOK_CELLS = 2**23
_TABLE_ROWS = 2**15
#: Interpolation is quadratic in this.
_MOST_BLOCKS = 400


@dataclass(frozen=True)
class ChosenCode:
    """The codeword ends the frame, and zeros fill the gap before it."""

    code: ConcatenatedCode

    def encode(self, payload: Symbols, remaining: int) -> Symbols:
        prime, value = self.code.outer.prime, from_digits(self.code.inner.q, payload)
        message = np.empty(self.code.outer.k, np.int64)
        for place in range(len(message)):
            value, message[place] = divmod(value, prime)
        return np.pad(self.code.encode(message), (remaining - self.code.length, 0))

    def payload(self, message: tuple[int, ...], length: int) -> Symbols | None:
        """The payload of this length that a decoded message stands for, if any."""
        q, value = self.code.inner.q, from_digits(self.code.outer.prime, np.array(message))
        return to_digits(q, value, length) if value < q**length else None


class Menu:
    """The inner codes, fields and folds that termination may use for an alphabet.

    With `lists`, the inner codes are decoded past half their distance, and s is at least 2.
    """

    def __init__(self, q: int, lists: bool) -> None:
        self._entries = [
            (prime, fold, window, inner)
            for prime, fold, inner in (_listing_codes(q) if lists else _inner_codes(q))
            for window in range(2 if lists else 1, fold + 1)
        ]
        rows = [
            (
                inner.length,
                min(_MOST_BLOCKS, (prime - 1) // fold),
                math.log(q, prime),
                fold - window + 1,
                window * float(price(inner, window)),
            )
            for prime, fold, window, inner in self._entries
        ]
        self._length, self._most, self._elements, self._runs, self._worth = np.array(rows).T
        self._made: dict[tuple[int, int, int], tuple[ChosenCode, int]] = {}

    def best(self, remaining: int, payload: int) -> tuple[ChosenCode, int] | None:
        """The code with the largest proven radius, and that radius."""
        blocks = np.minimum(remaining // self._length, self._most)
        k = np.floor(payload * self._elements + 1e-9) + 1
        radii = (blocks - (k - 1) / self._runs) * self._worth
        index = int(radii.argmax())
        if radii[index] <= 0:
            return None
        key = index, int(blocks[index]), int(k[index])
        if key not in self._made:
            prime, fold, window, inner = self._entries[index]
            code = ConcatenatedCode(FoldedReedSolomon(prime, fold, *key[1:], window), inner)
            self._made[key] = ChosenCode(code), code.radius
        return self._made[key]


@functools.lru_cache(maxsize=4)
def menu(q: int, lists: bool = False) -> Menu:
    return Menu(q, lists)


def _outer_symbols(q: int) -> Iterator[tuple[int, int, int]]:
    """Each field's order and fold, with the q-ary symbols in a folded symbol."""
    for digits in sorted({max(1, round(bits / math.log2(q))) for bits in _FIELD_BITS}):
        for fold in _FOLDS:
            yield prime_at_most(q**digits), fold, digits * fold


def _codebooks(q: int, dimension: int) -> Iterator[CodebookCode]:
    for length in sorted({math.ceil(dimension * stretch) for stretch in _STRETCHES}):
        if q**dimension * length <= _CODEBOOK_CELLS:
            yield CodebookCode(q, dimension, length)


def _tables(q: int, dimension: int, shortfall: int) -> Iterator[SyndromeCode]:
    """Codes that are `shortfall` symbols shorter than their radius asks for."""
    for radius in (1, 2, 3):
        length = _gilbert_varshamov_length(q, dimension, radius) - shortfall
        if length > dimension and shell_size(q, length, range(radius + 1)) <= _TABLE_ROWS:
            yield SyndromeCode(q, dimension, length, radius)


def _inner_codes(q: int) -> Iterator[tuple[int, int, ShortCode]]:
    for prime, fold, dimension in _outer_symbols(q):
        for code in _codebooks(q, dimension):
            yield prime, fold, code
            # With s = 2, emptying a list and planting a wrong symbol cost alike here.
            radius = max(0, round(0.4 * code.distance) - 1)
            if radius != code.radius:
                yield prime, fold, CodebookCode(q, dimension, code.length, radius)
        for table in _tables(q, dimension, 0):
            yield prime, fold, table


def _listing_codes(q: int) -> Iterator[tuple[int, int, ShortCode]]:
    for prime, fold, dimension in _outer_symbols(q):
        for code in _codebooks(q, dimension):
            yield prime, fold, CodebookCode(q, dimension, code.length, code.radius + 1)
        # Each of these makes a shared syndrome 4 or 16 times as likely, or more for a large q.
        for shortfall in sorted({math.ceil(bits / math.log2(q)) for bits in (2, 4)}):
            for table in _tables(q, dimension, shortfall):
                if table.list_sizes[-1] > 1:
                    yield prime, fold, table


def _gilbert_varshamov_length(q: int, dimension: int, radius: int) -> int:
    """The length from which a random code is likely to correct `radius` errors."""
    length = dimension + 2 * radius
    while digits_for(q, shell_size(q, length, range(2 * radius + 1))) > length - dimension:
        length += 1
    return length
