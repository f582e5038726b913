"""Alice's encoder: send the payload, replace it with a description of the noise, and repeat."""

import dataclasses
import math
from collections.abc import Generator, Iterator

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.planner.schedule import Schedule
from weldon_common.code.stages import Kind, Stage
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.ending import ending_for, terminate
from weldon_common.code.stages.payload import Payload
from weldon_common.errors import PeerError, UsageError


class Encoder:
    """Turns one message into one frame, block by block, with either kind of feedback."""

    def __init__(self, plan: Plan, message: bytes) -> None:
        if len(message) != plan.message_bytes:
            raise UsageError(f"message must be {plan.message_bytes} bytes, not {len(message)}")
        self.plan = plan
        self.stages: list[Stage] = []
        self._feedback: list[Feedback] = []
        self._given = 0
        self._blocks = self._run(Payload(int.from_bytes(message, "little")))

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
        plan, due, samples = self.plan, len(self._feedback), feedback.samples
        if feedback.index != due:
            raise PeerError(f"Bob answered block {feedback.index} when block {due} was due")
        if due >= self._given:
            raise PeerError(f"Bob answered block {due} before it was sent")
        if len(feedback.seed) != plan.seed_bytes or len(samples) != plan.samples:
            raise PeerError(f"Bob's answer to block {due} is not the size that the plan fixes")
        if samples.max() >= plan.q:
            raise PeerError(f"Bob's answer to block {due} has a symbol of {plan.q} or more")
        self._feedback.append(feedback)

    def _run(self, payload: Payload) -> Generator[Symbols | None, None, None]:
        plan, schedule = self.plan, Schedule(self.plan)
        while shape := schedule.shape:
            start, index, before = schedule.start, schedule.index, payload.value
            sent = shape.send(payload)
            yield from self._send(shape.kind, sent, schedule)
            while len(self._feedback) < start + shape.blocks:
                yield None

            feedback = self._feedback[start:]
            outcome = schedule.close_stage(sent, feedback)
            if outcome.resent:
                payload.value = before
            else:
                shape.describe(payload, sent, feedback, outcome.level)
            catalogue(plan).push_header(payload, index, resent=outcome.resent)
            self.stages[-1] = dataclasses.replace(
                self.stages[-1],
                observed_noise=outcome.observed_noise,
                noise_bound=outcome.noise_bound,
                resent=outcome.resent,
            )

        left = plan.blocks - schedule.start
        if schedule.fits and (code := ending_for(plan, left)):
            sent = terminate(plan, code, left, payload.value)
            yield from self._send("termination", sent, schedule)
        elif left:  # James has gone past his budget, and the payload no longer fits the frame.
            yield from self._send("abandoned", np.zeros(left * plan.block, np.uint8), schedule)

    def _send(self, kind: Kind, sent: Symbols, schedule: Schedule) -> Iterator[Symbols]:
        blocks = sent.reshape(-1, self.plan.block)
        blocks.flags.writeable = False
        self.stages.append(Stage(kind, schedule.start, len(blocks), math.ceil(schedule.pending)))
        yield from blocks
