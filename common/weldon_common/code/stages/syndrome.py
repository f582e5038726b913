"""The Slepian-Wolf stage: Alice knows only how noisy Bob's copy is, and sends a syndrome."""

from collections.abc import Sequence

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code import expansion
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import radix
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.shape import Shape
from weldon_common.code.version_1 import slepian_wolf


class SyndromeStage(Shape):
    """The data, uncoded, each symbol `copies` times running.

    The seed of the stage's last block, which James learns only when he has finished with the
    stage, picks the copy of each symbol that Bob uses and keys the Slepian-Wolf code.
    """

    kind = "syndrome"

    @property
    def size(self) -> int:
        return self.blocks * self.channel.samples * self.channel.stratum // self.copies

    def spread(self, data: Symbols) -> Symbols:
        return self.fill(data, self.copies)

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        seed = feedback[-1].seed
        syndrome = slepian_wolf.describe(self._pick(sent, seed), self.channel.q, level, seed)
        payload.push_bits(radix.number_of(syndrome), len(syndrome))
        payload.push(level, slepian_wolf.LEVELS)

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q, seed = self.channel.q, seeds[-1]
        level = payload.pop(slepian_wolf.LEVELS)
        bits = int(slepian_wolf.description_bits(q, self.size)[level])
        if bits >= self.bits:
            raise DeadEnd
        syndrome = radix.bits_of(payload.pop_bits(bits), bits)
        data = slepian_wolf.recover(self._pick(received, seed), q, level, seed, syndrome)
        if data is None:
            raise DeadEnd
        payload.push_symbols(q, data)
        return self.spread(data)

    def _pick(self, symbols: Symbols, seed: bytes) -> Symbols:
        """One copy of each symbol of the data."""
        covered = self.covered(symbols)
        if self.copies == 1:
            return covered
        offsets = expansion.uniform(seed, "copies", self.size, self.copies)
        return covered.take(np.arange(self.size) * self.copies + offsets)
