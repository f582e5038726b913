"""Alice's encoder: send the payload, replace it with a description of the noise, and repeat."""

import dataclasses
import math
from collections.abc import Generator, Iterator
from typing import Self, TypeAlias

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Kind, Stage
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.schedule import Closing, Schedule, schedule_for
from weldon_common.errors import PeerError, UsageError

#: Gives out blocks, and None while it waits for feedback.
Blocks: TypeAlias = Generator[Symbols | None, None, None]


class Encoder:
    """Turns one message into one frame, block by block, with either kind of feedback."""

    def __init__(self, plan: Plan, message: bytes) -> None:
        if len(message) != plan.message_bytes:
            raise UsageError(f"message must be {plan.message_bytes} bytes, not {len(message)}")
        self._begin(
            plan, self._frame(Payload(int.from_bytes(message, "little")), schedule_for(plan))
        )

    @classmethod
    def resumed(cls, plan: Plan, start: int, payload: int, bits: int) -> Self:
        """An encoder that holds a payload of so many bits when block `start` is due."""
        encoder, schedule = cls.__new__(cls), schedule_for(plan)
        encoder._begin(plan, encoder._frame(Payload(payload), schedule))
        encoder.given = encoder.answered = schedule.start = start
        schedule.pending = bits
        return encoder

    def _begin(self, plan: Plan, blocks: Blocks) -> None:
        self.plan, self._blocks = plan, blocks
        self.stages: list[Stage] = []
        #: How many blocks she has given out, and how many Bob has answered.
        self.given = self.answered = 0
        #: The answers that she has not yet used.
        self._feedback: list[Feedback] = []
        self._repairing = False

    @property
    def done(self) -> bool:
        """Whether every block has been given out."""
        return self.given == self.plan.blocks

    def next_block(self) -> Symbols | None:
        """The next block, or None if it depends on feedback still to come or she is done."""
        block = next(self._blocks, None)
        self.given += block is not None
        if self.done:
            self._blocks.close()  # Lets go of the frame's arrays now, and not at some collection.
        return block

    def receive(self, feedback: Feedback) -> None:
        """Take Bob's answer to the earliest block that he has not answered yet."""
        plan, due, samples = self.plan, self.answered % self.plan.blocks, feedback.samples
        if feedback.index != due:
            raise PeerError(f"Bob answered block {feedback.index} when block {due} was due")
        if self.answered >= self.given:
            raise PeerError(f"Bob answered block {due} before it was sent")
        sizes = len(feedback.seed), len(samples), len(feedback.sketch)
        if sizes != (plan.seed_bytes, plan.samples, plan.sketch_bytes):
            raise PeerError(f"Bob's answer to block {due} is not the size that the plan fixes")
        if samples.max() >= plan.q:
            raise PeerError(f"Bob's answer to block {due} has a symbol of {plan.q} or more")
        self._feedback.append(feedback)
        self.answered += 1

    def _frame(self, payload: Payload, schedule: Schedule) -> Blocks:
        while schedule.shape:
            yield from self._stage(payload, schedule)
        plan = self.plan
        left = plan.blocks - schedule.start
        if schedule.fits and (code := plan.terminator.code_for(left)):
            sent = plan.terminator.encode(code, left, payload.value)
            yield from self._send("termination", sent, schedule)
        elif left:  # James has gone past his budget, and the payload no longer fits the frame.
            yield from self._send("abandoned", np.zeros(left * plan.block, np.uint8), schedule)

    def _stage(
        self, payload: Payload, schedule: Schedule
    ) -> Generator[Symbols | None, None, Closing]:
        index, before = schedule.index, payload.value
        shape = schedule.headers.shape(index)
        sent = shape.send(payload)
        yield from self._send(shape.kind, sent, schedule)
        feedback = yield from self._answers(shape.blocks)
        closing = schedule.close_stage(sent, feedback)
        if closing.resent:
            payload.value = before
        else:
            shape.describe(payload, sent, feedback, closing.level)
        schedule.headers.push_header(payload, index, resent=closing.resent)
        self.stages[-1] = dataclasses.replace(
            self.stages[-1],
            observed_noise=closing.observed_noise,
            noise_bound=closing.noise_bound,
            resent=closing.resent,
            kept=math.ceil(schedule.pending),
        )
        return closing

    def _send(self, kind: Kind, sent: Symbols, schedule: Schedule) -> Iterator[Symbols]:
        blocks, pending = sent.reshape(-1, self.plan.block), math.ceil(schedule.pending)
        blocks.flags.writeable = False
        self.stages.append(
            Stage(kind, schedule.start, len(blocks), pending, repair=self._repairing)
        )
        yield from blocks

    def _answers(self, count: int) -> Generator[None, None, list[Feedback]]:
        """Wait for the answers to the last `count` blocks."""
        while self.answered < self.given:
            yield None
        answers, self._feedback = self._feedback[-count:], []
        return answers
