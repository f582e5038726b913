"""The Slepian-Wolf stage: Alice knows only how noisy Bob's copy is, and sends a syndrome."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code import expansion
from weldon_common.code.feedback import Feedback
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.shape import Shape
from weldon_common.code.stages.syndrome_codes import CODES, USUAL_CODE, SyndromeCode


@dataclass(frozen=True)
class SyndromeStage(Shape):
    """The data, uncoded, each symbol `copies` times running.

    The seed of the stage's last block, which James learns only when he has finished with the
    stage, picks the copy of each symbol that Bob uses and keys the Slepian-Wolf code.
    """

    kind = "syndrome"

    copies: int = 1
    #: If it is not 0, the data uses only so many of the q symbols. A Slepian-Wolf code needs a
    #: thousand symbols, and this lets a short payload fill them.
    letters: int = 0
    code_name: str = USUAL_CODE

    @property
    def code(self) -> SyndromeCode:
        return CODES[self.code_name]

    @property
    def alphabet(self) -> int:
        return self.letters or self.channel.q

    @property
    def size(self) -> int:
        return self.blocks * self.channel.covered // self.copies

    @property
    def probes(self) -> int:
        return self.blocks * (self.channel.samples + self.channel.sketch_bits)

    @property
    def symbols_a_mismatch(self) -> float:
        channel = self.channel
        return channel.covered / (channel.samples + channel.sketch_bits * channel.sketch_detection)

    @property
    def detection(self) -> float:
        """The mean chance that a probe of a wrong symbol is wrong."""
        return self.blocks * self.channel.covered / (self.probes * self.symbols_a_mismatch)

    @property
    def level_bits(self) -> Integers:
        """The syndrome's length at each level."""
        return self.code.description_bits(self.alphabet, self.size)

    def spread(self, data: Symbols) -> Symbols:
        return self.fill(data, self.copies)

    def mismatches(self, sent: Symbols, feedback: Sequence[Feedback]) -> int:
        count = int(np.count_nonzero(self.noise(sent, feedback)))
        if self.channel.sketch_bits:
            for block, answer in zip(sent.reshape(self.blocks, -1), feedback, strict=True):
                meant = self.channel.sketch(block, answer.seed)
                count += (int.from_bytes(meant) ^ int.from_bytes(answer.sketch)).bit_count()
        return count

    def noise_from(self, mismatches: int) -> float:
        return min(1.0, mismatches * self.symbols_a_mismatch / (self.blocks * self.channel.covered))

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        seed, lengths = feedback[-1].seed, self.level_bits
        syndrome = self.code.describe(self.pick(sent, seed), self.alphabet, level, seed)
        payload.push_bits(int.from_bytes(syndrome, "little"), int(lengths[level]))
        payload.push(level, len(lengths))

    def pop_syndrome(self, payload: Payload) -> tuple[int, bytes]:
        """The level and the syndrome that `describe` pushed."""
        lengths = self.level_bits
        level = payload.pop(len(lengths))
        payload.spend(math.log2(len(lengths)))
        if (bits := int(lengths[level])) >= self.bits:
            raise DeadEnd
        return level, payload.pop_bits(bits).to_bytes(-(-bits // 8), "little")

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q, seed = self.alphabet, seeds[-1]
        level, syndrome = self.pop_syndrome(payload)
        data = self.code.recover(self.pick(received, seed), q, level, seed, syndrome)
        if data is None:
            raise DeadEnd
        payload.push_symbols(q, data)
        return self.spread(data)

    def pick(self, symbols: Symbols, seed: bytes) -> Symbols:
        """One copy of each symbol of the data. Bringing it into the alphabet adds no error."""
        covered = self.covered(symbols) % self.letters if self.letters else self.covered(symbols)
        if self.copies == 1:
            return covered
        offsets = expansion.uniform(seed, "copies", self.size, self.copies)
        return covered.take(np.arange(self.size) * self.copies + offsets)
