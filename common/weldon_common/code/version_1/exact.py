"""Weldon's stage: Alice knows what Bob holds, and describes the error pattern itself.

Each symbol fills a whole stratum, so Bob's one sample of it is his copy, and Alice is told it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols, subtract
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import enumerative
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.shape import Shape
from weldon_common.code.version_1 import ans

#: Enumerative coding is exact but takes quadratic time, so longer patterns go to the ANS coder.
_LONGEST_ENUMERATED = 2048


@dataclass(frozen=True)
class ExactStage1(Shape):
    """The data, uncoded, `copies` times over. Alice describes the cleanest copy and names it."""

    kind = "exact"

    copies: int = 1

    @property
    def probes(self) -> int:
        return self.size

    @property
    def symbols_a_mismatch(self) -> float:
        return self.channel.stratum * self.copies

    def mismatches(self, sent: Symbols, feedback: Sequence[Feedback]) -> int:
        return int(np.count_nonzero(self.cleanest(self.noise(sent, feedback))[1]))

    @property
    def size(self) -> int:
        return self.blocks * self.channel.samples // self.copies

    @property
    def heaviest(self) -> int:
        """The most errors that can be described. Beyond it a description is no shorter."""
        return self.size * (self.channel.q - 1) // self.channel.q

    def spread(self, data: Symbols) -> Symbols:
        return self.fill(np.tile(data, self.copies), self.channel.stratum)

    def cleanest(self, noise: Symbols) -> tuple[int, Symbols]:
        """The copy with the fewest errors, and its noise."""
        rows = self._rows(noise)
        copy = int(np.count_nonzero(rows, axis=1).argmin()) if self.copies > 1 else 0
        return copy, rows[copy]

    def description_bits(self, weights: Integers) -> Floats:
        """The most bits that `describe` pushes when the cleanest copy has so many errors."""
        q, size = self.channel.q, self.size
        if size > _LONGEST_ENUMERATED:
            pattern = ans.length_bound(q, size, weights) + math.log2(self._word_counts)
        else:
            steps = np.log2((q - 1) * np.arange(size, 0, -1) / np.arange(1, size + 1))
            pattern = np.r_[0, np.cumsum(steps)][weights]
        return pattern + math.log2(self.copies * (self.heaviest + 1))

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        q = self.channel.q
        copy, noise = self.cleanest(self.noise(sent, feedback))
        weight = int(np.count_nonzero(noise))
        if self.size > _LONGEST_ENUMERATED:
            words = ans.compress(q, noise).astype("<u2")
            payload.push_bits(int.from_bytes(words.tobytes(), "little"), 16 * len(words))
            payload.push(len(words), self._word_counts)
        else:
            payload.push(enumerative.index_of(q, noise), enumerative.patterns(q, self.size, weight))
        payload.push(weight, self.heaviest + 1)
        payload.push(copy, self.copies)

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q = self.channel.q
        copy = payload.pop(self.copies)
        weight = payload.pop(self.heaviest + 1)
        if self.size > _LONGEST_ENUMERATED:
            count = payload.pop(self._word_counts)
            octets = payload.pop_bits(16 * count).to_bytes(2 * count, "little")
            words = np.frombuffer(octets, "<u2").astype(np.uint16)
            noise = ans.decompress(q, self.size, weight, words)
        else:
            index = payload.pop(enumerative.patterns(q, self.size, weight))
            noise = enumerative.pattern_at(q, self.size, weight, index)
        data = subtract(q, self._rows(self.sample(received, seeds))[copy], noise)
        payload.push_symbols(q, data)
        return self.spread(data)

    @property
    def _word_counts(self) -> int:
        """More than the words in any ANS description."""
        return int(self.bits) // 8

    def _rows(self, samples: Symbols) -> Symbols:
        return samples[: self.size * self.copies].reshape(self.copies, self.size)
