"""One message through an adaptive transfer, in memory, with the objects that the services use."""

import dataclasses
import io
import math
import os
from collections.abc import Callable
from dataclasses import dataclass

from weldon_alice.adaptive import AdaptiveEncoder
from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.feedback import answer
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.feedback import Feedback
from weldon_james.channel import JammedChannel


@dataclass(frozen=True)
class AdaptiveRun:
    encoder: AdaptiveEncoder
    decoder: AdaptiveDecoder
    #: All that Bob said, in q-ary symbols.
    feedback: float

    @property
    def symbols(self) -> int:
        return self.encoder.given * self.encoder.plan.block

    @property
    def messages(self) -> set[bytes]:
        """Bob's list."""
        return {b"".join(self.decoder.pieces(reading)) for reading in self.decoder.files()}


def run_adaptive(
    plan: AdaptivePlan,
    message: bytes,
    channel: JammedChannel,
    *,
    draw_seed: Callable[[int], bytes] = os.urandom,
) -> AdaptiveRun:
    """Send `message` as one segment, until Bob has confirmed it or Alice gives up."""
    encoder = AdaptiveEncoder(plan, [(message, True)])
    decoder = AdaptiveDecoder(plan, io.BytesIO())
    earlier: list[Feedback] = []
    answers: list[Feedback] = []
    said = 0.0
    while (block := encoder.next_block()) is not None:
        frame, index = divmod(len(decoder.blocks), plan.blocks)
        if index == 0:
            earlier, answers = answers, []
        received = channel.transmit(frame, index, block, answers, earlier)
        feedback = answer(plan, index, received, draw_seed(plan.seed_bytes))
        decoder.blocks.append(received, feedback.seed)
        if len(decoder.blocks) % plan.slot == 0:
            verdict = decoder.verdict(feedback.seed or draw_seed(SEED_BYTES))
            feedback = dataclasses.replace(feedback, verdict=verdict)
        extra = len(feedback.seed) + len(feedback.sketch) + len(feedback.verdict or b"")
        said += len(feedback.samples) + 8 * extra / math.log2(plan.q)
        answers.append(feedback)
        encoder.receive(feedback)
    return AdaptiveRun(encoder, decoder, said)
