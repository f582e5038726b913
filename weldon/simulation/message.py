"""One message from Alice through James to Bob, in memory, with the services' own objects."""

import functools
import math
import os
from dataclasses import dataclass

from weldon_alice.encoder import Encoder
from weldon_bob.decoder import Candidate, Decoder, DrawSeed
from weldon_bob.opening import open_decoder
from weldon_common.arrays import Symbols, distance
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_james.channel import JammedChannel


@dataclass(frozen=True)
class Run:
    """A message that has been sent. Bob has `received` and `seeds`, and nothing else."""

    encoder: Encoder
    decoder: Decoder
    #: How many symbols of each block James changed.
    errors: tuple[int, ...]
    #: All that Bob said, in q-ary symbols.
    feedback: float

    @property
    def stages(self) -> list[Stage]:
        """Alice's."""
        return self.encoder.stages

    @property
    def symbols(self) -> int:
        return self.encoder.given * self.encoder.plan.block

    @property
    def corrupted(self) -> int:
        return sum(self.errors)

    @functools.cached_property
    def received(self) -> Symbols:
        return self.decoder.blocks.symbols(0, self.encoder.given)

    @functools.cached_property
    def seeds(self) -> tuple[bytes, ...]:
        return tuple(self.decoder.blocks.seeds(0, self.encoder.given))

    @functools.cached_property
    def candidates(self) -> list[Candidate]:
        """Bob's list. A fixed frame is decoded only now."""
        return self.decoder.candidates()

    @property
    def messages(self) -> set[bytes]:
        return {candidate.message for candidate in self.candidates}


def send_message(
    plan: Plan, message: bytes, channel: JammedChannel, *, draw_seed: DrawSeed = os.urandom
) -> Run:
    """Alice has each answer before her next block, so she stops only when she is done."""
    encoder, decoder = Encoder(plan, message), open_decoder(plan)
    earlier: list[Feedback] = []
    answers: list[Feedback] = []
    errors, said = [], 0.0
    while (block := encoder.next_block()) is not None:
        frame, index = divmod(encoder.answered, plan.blocks)
        if index == 0:
            earlier, answers = answers, []
        received = channel.transmit(frame, index, block, answers, earlier)
        errors.append(distance(received, block))
        answers.append(feedback := decoder.receive(received, draw_seed))
        extra = len(feedback.seed) + len(feedback.sketch) + len(feedback.verdict or b"")
        said += len(feedback.samples) + 8 * extra / math.log2(plan.q)
        encoder.receive(feedback)
    return Run(encoder, decoder, tuple(errors), said)
