"""How a frame ends: the last payload under the longest termination code that still fits.

The blocks between the last stage and that code are a gap, whose length goes into the code with
the payload. Alice fills the gap with the same word, so a false ending is as far from the truth
there as anywhere.
"""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.endings.ending import Ending


class FoundEnding(NamedTuple):
    """One way that a frame may have ended."""

    code: Ending
    #: The blocks that it takes, with its gap.
    blocks: int
    payload: int
    #: Its distance from what Bob received, without the gap.
    distance: int


@dataclass(frozen=True)
class Terminator:
    """A plan's termination codes, shortest first, for payloads of `final_bits`."""

    codes: tuple[Ending, ...]
    block: int
    final_bits: int

    def code_for(self, blocks: int) -> Ending | None:
        """The code that Alice uses with `blocks` blocks left, if there is one."""
        place = bisect.bisect(self.codes, blocks * self.block, key=lambda code: code.length)
        if not place:
            return None
        code = self.codes[place - 1]
        return code if self._gap(code, blocks) + 1 << self.final_bits <= code.numbers else None

    def encode(self, code: Ending, blocks: int, payload: int) -> Symbols:
        """The last `blocks` blocks of the frame."""
        word = code.encode(self._gap(code, blocks) << self.final_bits | payload)
        return np.concatenate([np.resize(word, blocks * self.block - code.length), word])

    def gap(self, found: FoundEnding) -> Symbols:
        """What Alice sent between her last stage and the code."""
        gap = self._gap(found.code, found.blocks)
        if not gap:
            return np.empty(0, np.uint8)
        word = found.code.encode(gap << self.final_bits | found.payload, gap * self.block)
        return np.resize(word, gap * self.block)

    def find(self, received: Symbols) -> Iterator[FoundEnding]:
        """Each way that the frame may have ended, given as much of its end as the longest code."""
        for code in self.codes:
            for number, distance in code.find(received[-code.length :]):
                gap, payload = divmod(number, 1 << self.final_bits)
                blocks = code.length // self.block + gap
                if self.code_for(blocks) is code:
                    yield FoundEnding(code, blocks, payload, distance)

    def _gap(self, code: Ending, blocks: int) -> int:
        return blocks - code.length // self.block
