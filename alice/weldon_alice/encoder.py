"""Alice's encoder: send the payload, replace it with a description of the noise, and repeat."""

import dataclasses
import math
from collections.abc import Generator, Iterator
from typing import Self

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.planner.schedule import Schedule, schedule_for
from weldon_common.code.stages import Kind, Stage
from weldon_common.code.stages.payload import Payload
from weldon_common.errors import PeerError, UsageError


class Encoder:
    """Turns one message into one frame, block by block, with either kind of feedback."""

    def __init__(self, plan: Plan, message: bytes) -> None:
        if len(message) != plan.message_bytes:
            raise UsageError(f"message must be {plan.message_bytes} bytes, not {len(message)}")
        self.plan = plan
        self.stages: list[Stage] = []
        #: Bob's answers to the blocks of the present stage.
        self._feedback: list[Feedback] = []
        #: How many blocks she has given out, and how many Bob has answered.
        self._given = self.answered = 0
        self._blocks = self._run(Payload(int.from_bytes(message, "little")), schedule_for(plan))

    @classmethod
    def resumed(cls, plan: Plan, start: int, payload: int, bits: int) -> Self:
        """An encoder that holds a payload of so many bits when block `start` is due."""
        encoder, schedule = cls(plan, bytes(plan.message_bytes)), schedule_for(plan)
        encoder._given = encoder.answered = schedule.start = start
        schedule.pending = bits
        encoder._blocks = encoder._run(Payload(payload), schedule)
        return encoder

    @property
    def done(self) -> bool:
        """Whether every block of the frame has been given out."""
        return self._given == self.plan.blocks

    def next_block(self) -> Symbols | None:
        """The next block, or None if it depends on feedback still to come or the frame is done."""
        block = next(self._blocks, None)
        self._given += block is not None
        if self.done:
            self._blocks.close()  # Lets go of the frame's arrays now, and not at some collection.
        return block

    def receive(self, feedback: Feedback) -> None:
        """Take Bob's answer to the earliest block that he has not answered yet."""
        plan, due, samples = self.plan, self.answered, feedback.samples
        if feedback.index != due:
            raise PeerError(f"Bob answered block {feedback.index} when block {due} was due")
        if due >= self._given:
            raise PeerError(f"Bob answered block {due} before it was sent")
        sizes = len(feedback.seed), len(samples), len(feedback.sketch)
        if sizes != (plan.seed_bytes, plan.samples, plan.sketch_bytes):
            raise PeerError(f"Bob's answer to block {due} is not the size that the plan fixes")
        if samples.max() >= plan.q:
            raise PeerError(f"Bob's answer to block {due} has a symbol of {plan.q} or more")
        self._feedback.append(feedback)
        self.answered += 1

    def _run(self, payload: Payload, schedule: Schedule) -> Generator[Symbols | None, None, None]:
        plan = self.plan
        while shape := schedule.shape:
            index, before = schedule.index, payload.value
            sent = shape.send(payload)
            yield from self._send(shape.kind, sent, schedule)
            while len(self._feedback) < shape.blocks:
                yield None

            feedback, self._feedback = self._feedback, []
            closing = schedule.close_stage(sent, feedback)
            if closing.resent:
                payload.value = before
            else:
                shape.describe(payload, sent, feedback, closing.level)
            plan.headers.push_header(payload, index, resent=closing.resent)
            self.stages[-1] = dataclasses.replace(
                self.stages[-1],
                observed_noise=closing.observed_noise,
                noise_bound=closing.noise_bound,
                resent=closing.resent,
            )

        left = plan.blocks - schedule.start
        if schedule.fits and (code := plan.terminator.code_for(left)):
            sent = plan.terminator.encode(code, left, payload.value)
            yield from self._send("termination", sent, schedule)
        elif left:  # James has gone past his budget, and the payload no longer fits the frame.
            yield from self._send("abandoned", np.zeros(left * plan.block, np.uint8), schedule)

    def _send(self, kind: Kind, sent: Symbols, schedule: Schedule) -> Iterator[Symbols]:
        blocks = sent.reshape(-1, self.plan.block)
        blocks.flags.writeable = False
        self.stages.append(Stage(kind, schedule.start, len(blocks), math.ceil(schedule.pending)))
        yield from blocks
