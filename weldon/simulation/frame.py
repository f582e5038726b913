"""One frame from Alice through James to Bob, in memory, with the objects that the services use."""

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_bob.decoder import Candidate, decode
from weldon_bob.feedback import answer
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_james.channel import JammedChannel


@dataclass(frozen=True)
class Transmission:
    """A frame that has been sent. Bob has `received` and `seeds`, and nothing else."""

    #: Alice's stages.
    stages: tuple[Stage, ...]
    #: How many symbols of each block James changed.
    errors: tuple[int, ...]
    received: Symbols
    seeds: tuple[bytes, ...]

    @property
    def corrupted(self) -> int:
        return sum(self.errors)


@dataclass(frozen=True)
class FrameResult(Transmission):
    """A frame that has been sent and decoded."""

    #: Bob's list, nearest first.
    candidates: list[Candidate]


def send_frame(
    plan: Plan,
    message: bytes,
    channel: JammedChannel,
    *,
    frame: int = 0,
    draw_seed: Callable[[int], bytes] = os.urandom,
) -> Transmission:
    """Send `message`. Bob calls `draw_seed(size)` for a block once James has let go of it."""
    encoder = Encoder(plan, message)
    received = np.empty((plan.blocks, plan.block), np.uint8)
    feedback: list[Feedback] = []
    errors = []
    for index in range(plan.blocks):
        block = encoder.next_block()
        assert block is not None, "Alice has all the feedback so far, so she has no cause to wait"
        received[index] = channel.transmit(frame, index, block, feedback)
        errors.append(int(np.count_nonzero(received[index] != block)))
        feedback.append(answer(plan, index, received[index], draw_seed(plan.seed_bytes)))
        encoder.receive(feedback[-1])
    seeds = tuple(each.seed for each in feedback)
    return Transmission(tuple(encoder.stages), tuple(errors), received.ravel(), seeds)


def run_frame(
    plan: Plan,
    message: bytes,
    channel: JammedChannel,
    *,
    frame: int = 0,
    draw_seed: Callable[[int], bytes] = os.urandom,
) -> FrameResult:
    """Send `message` as `send_frame` does, and let Bob decode it."""
    sent = send_frame(plan, message, channel, frame=frame, draw_seed=draw_seed)
    candidates = decode(plan, sent.received, sent.seeds)
    return FrameResult(sent.stages, sent.errors, sent.received, sent.seeds, candidates)
