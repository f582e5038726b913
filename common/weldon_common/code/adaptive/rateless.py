"""The try: a long ending that Alice sends slot after slot, until Bob can read it.

It is a rateless use of the code that stands for the paper's Zyablov code (Section 4.1.3). A short
payload that goes this way needs no tail of stages, which would run at the feedback's own rate.
"""

import functools
import math
import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, Self

import numpy as np

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.endings.ending import mask
from weldon_common.code.endings.long import read_inner
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.fields import real, whole
from weldon_common.code.primitives.concatenated import Concatenation
from weldon_common.code.primitives.field import largest_field
from weldon_common.code.primitives.linear import LinearCode, linear_codes
from weldon_common.errors import PeerError

#: Any k values make a word, so a check tells Bob which of those that he finds are only noise.
_CHECK_BITS = 32
#: Bob holds the slots of a whole try in memory. It has no more of them, and no more symbols.
MOST_SLOTS, _MOST_SYMBOLS = 32, 1 << 23
#: The nanoseconds that Bob may need for one slot at worst: for each of its bits, and in all.
_MOST_WORK_A_BIT, _MOST_WORK = 1 << 14, 1 << 28
#: Past the radius, Bob decodes only if the votes weigh so many times those of plain noise.
_PROMISING = 1.5


@dataclass(frozen=True)
class Rateless:
    """A `Concatenation` whose word fills up to `slots` slots, each of `slot` blocks."""

    q: int
    block: int
    slot: int
    inner_length: int
    inner_dimension: int
    k: int
    #: The inner words in each slot. The symbols after them carry nothing.
    spans: int
    slots: int
    #: Alice ends a try before James could have saved more than this against the price.
    most_saved: float = 0.0
    #: She makes none if her probes have shown more noise than this.
    most_noise: float = 0.0

    @classmethod
    def read(cls, q: int, block: int, slot: int, row: object) -> Self:
        """A stranger may have written the row, so it raises PeerError unless Bob can afford it."""
        if not isinstance(row, list | tuple) or len(row) != 7:
            raise PeerError("the plan's rateless code is not a row of seven values")
        inner = read_inner(q, slot * block, *row[:2])
        spans = whole("rateless spans", row[3], 1, slot * block // inner.length)
        slots = whole("rateless slots", row[4], 1, MOST_SLOTS)
        k = whole("rateless dimension", row[2], 1, min(spans * slots, 1 << inner.bits))
        limits = real("rateless saving", row[5], 1e18), real("rateless noise", row[6], 1)
        found = cls(q, block, slot, inner.length, inner.dimension, k, spans, slots, *limits)
        if found.bits < 1 or not found.affordable:
            raise PeerError("the plan's rateless code carries nothing, or would take Bob too long")
        return found

    def row(self) -> list[Any]:
        return list(astuple(self)[3:])

    @functools.cached_property
    def code(self) -> Concatenation:
        inner = linear_codes(largest_field(self.q))[self.inner_length, self.inner_dimension]
        return Concatenation(inner, self.k, min(self.spans * self.slots, 1 << inner.bits))

    @property
    def bits(self) -> int:
        """The longest payload. Beside it the word has its gap and its check."""
        return self.k * self.code.inner.bits - _CHECK_BITS - (self.slot - 1).bit_length()

    @property
    def longest(self) -> int:
        """The most blocks that a try takes, with the wait for a slot."""
        return (self.slots + 1) * self.slot - 1

    @property
    def affordable(self) -> bool:
        """Whether Bob has time, after every slot, to decode from each possible start."""
        name, points = (self.inner_length, self.inner_dimension), self.code.points
        work = self.spans * self.code.inner.work + sum(
            UniqueEnding(self.q, 0, 0, *name, self.k, min(count, points), count).work
            for count in range(self.spans, self.spans * self.slots + 1, self.spans)
            if count >= self.k
        )
        most = min(_MOST_WORK, _MOST_WORK_A_BIT * self.slot * self.block * math.log2(self.q))
        return work <= most and self.slots * self.slot * self.block <= _MOST_SYMBOLS

    def radius(self, slots: int) -> int:
        """The errors in its first slots that a word is sure to survive, or −1."""
        return max(-1, self.code.radius(slots * self.spans))

    def encode(self, gap: int, payload: int, slots: int | None = None) -> Symbols:
        """A row for each slot, or the first few, of a try `gap` blocks after the last stage."""
        slots = min(self.slots, slots or self.slots)
        number, used = payload * self.slot + gap, self.spans * self.inner_length
        rows = np.zeros((slots, self.slot * self.block), np.uint8)
        word = self.code.encode(number << _CHECK_BITS | _check(number), slots * used)
        rows[:, :used] = word.reshape(slots, used)
        return subtract(self.q, np.resize(self._mask, rows.size), rows.ravel()).reshape(rows.shape)

    def identity(self, rows: Sequence[Symbols] | Symbols) -> bytes:
        """What tells a try's word from all others: the slots that hold its first k values."""
        return b"".join(row.tobytes() for row in rows[: -(-self.k // self.spans)])

    def unmask(self, received: Symbols) -> tuple[Symbols, int]:
        """A slot's inner words as Bob got them, and the total weight of their votes."""
        spans = subtract(self.q, self._mask, received)[: self.spans * self.inner_length]
        _, weights = self.code.inner.vote(spans.reshape(self.spans, -1), self.spans, len(spans))
        return spans, int(weights.sum())

    def find(self, slots: Sequence[tuple[Symbols, int]]) -> tuple[int, int] | None:
        """The gap and the payload of a try that filled just these slots, as `unmask` gave them."""
        count, inner = len(slots) * self.spans, self.code.inner
        # A span with e errors weighs at least distance − 2e, so none within the radius is missed.
        within_radius = count * inner.distance - 2 * self.radius(len(slots))
        least = min(within_radius, _PROMISING * weight_of_noise(inner) * count)
        if count < self.k or sum(weight for _, weight in slots) < least:
            return None
        if not (found := self.code.decode(np.concatenate([spans for spans, _ in slots]))):
            return None
        number, check = divmod(found[0], 1 << _CHECK_BITS)
        payload, gap = divmod(number, self.slot)
        return (gap, payload) if check == _check(number) and not payload >> self.bits else None

    @functools.cached_property
    def _mask(self) -> Symbols:
        """Not that of the slot's own ending, under which a short payload would be near a word."""
        return mask(self.q, self.slot * self.block + 1)[:-1]


@functools.cache
def weight_of_noise(inner: LinearCode) -> float:
    """The mean weight of a vote by a span of random symbols."""
    weights = sum(
        math.comb(inner.length, errors) * (inner.order - 1) ** errors * weight
        for errors, weight in enumerate(range(inner.distance, 0, -2))
    )
    return float((weights << inner.bits) / inner.order**inner.length)


def _check(number: int) -> int:
    return zlib.crc32(b"try" + number.to_bytes(-(-number.bit_length() // 8), "little"))
