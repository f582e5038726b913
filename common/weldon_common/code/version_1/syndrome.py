"""A syndrome stage under the LDPC tables of version 1."""

from collections.abc import Sequence

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import radix
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.version_1 import slepian_wolf


class SyndromeStage1(SyndromeStage):
    @property
    def level_bits(self) -> Integers:
        return slepian_wolf.description_bits(self.channel.q, self.size)

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        seed = feedback[-1].seed
        syndrome = slepian_wolf.describe(self.pick(sent, seed), self.channel.q, level, seed)
        payload.push_bits(radix.number_of(syndrome), len(syndrome))
        payload.push(level, slepian_wolf.LEVELS)

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q, seed = self.channel.q, seeds[-1]
        level = payload.pop(slepian_wolf.LEVELS)
        bits = int(self.level_bits[level])
        if bits >= self.bits:
            raise DeadEnd
        syndrome = radix.bits_of(payload.pop_bits(bits), bits)
        data = slepian_wolf.recover(self.pick(received, seed), q, level, seed, syndrome)
        if data is None:
            raise DeadEnd
        payload.push_symbols(q, data)
        return self.spread(data)
