"""Alice's encoder: send the payload, replace it with a description of the noise, and repeat.

This is the stage loop of the paper's Section 4.1.2, and under minimal feedback of its Section 6.
"""

import dataclasses
import itertools
import math
from collections.abc import Generator, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.segment import Purpose, repair_body
from weldon_common.code.adaptive.stage import RepairableStage, revealed_places
from weldon_common.code.adaptive.verdict import Verdict
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.choice import schedule_for
from weldon_common.code.strategy.schedule import (
    Closing,
    End,
    GaveUp,
    Idle,
    Move,
    Play,
    Push,
    Repair,
    Sending,
    Try,
)
from weldon_common.errors import PeerError, UsageError

_RECENT_STAGES = 32
#: Gives out blocks, and None while it waits for feedback.
Blocks: TypeAlias = Generator[Symbols | None, None, None]
#: Some bytes to send, and whether they are the last.
Piece: TypeAlias = tuple[bytes, bool]


class Encoder:
    """Makes the moves of the plan's schedule, and gives them out block by block.

    `content` is one message, or pieces that go one after another. A fixed frame holds one piece.
    Only an impostor has a first block, `start`, that is not 0.
    """

    def __init__(self, plan: Plan, content: bytes | Iterable[Piece], start: int = 0) -> None:
        if isinstance(content, bytes):
            if len(content) != plan.message_bytes:
                raise UsageError(f"message must be {plan.message_bytes} bytes, not {len(content)}")
            content = [(content, True)]
        self.plan, self.schedule = plan, schedule_for(plan)
        self.stages: list[Stage] = []
        #: How many blocks she has given out, and how many Bob has answered.
        self.given = self.answered = self.schedule.start = start
        #: Whether she has no more blocks, and whether Bob has said that he has the last piece.
        self.done = self.confirmed = False
        self._blocks = self._deliver(content)
        #: The answers that she has not yet used.
        self._feedback: list[Feedback] = []
        self._repairing, self._last_seed, self._cause = False, b"", ""

    @property
    def why_she_gave_up(self) -> str:
        """Empty unless she has."""
        if not self._cause:
            return ""
        seen = [
            stage for stage in self.stages[-_RECENT_STAGES:] if stage.observed_noise is not None
        ]
        wrong = sum(stage.blocks * (stage.observed_noise or 0) for stage in seen)
        noise = wrong / max(1, sum(stage.blocks for stage in seen))
        lately = f"lately James changed about {min(1, noise):.0%} of the symbols"
        return f"Alice gave up: {self._cause}; {lately}"

    def forget_stages(self, count: int) -> int:
        """Drop up to so many of the earliest records, but no recent one. Returns how many."""
        count = max(0, min(count, len(self.stages) - _RECENT_STAGES))
        del self.stages[:count]
        return count

    def next_block(self) -> Symbols | None:
        """The next block, or None if it depends on feedback still to come or she is done."""
        block = next(self._blocks, None)
        self.given += block is not None
        if self.given == self.schedule.stop:
            self.done = True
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
        if samples.max(initial=0) >= plan.q:
            raise PeerError(f"Bob's answer to block {due} has a symbol of {plan.q} or more")
        if (feedback.verdict is not None) != plan.verdict_due(self.answered + 1):
            raise PeerError("Bob must give a verdict after the last block of a slot, and no other")
        if feedback.verdict:  # She uses it later, when a refusal could no longer be taken back.
            Verdict.read(plan, self.answered + 1, feedback.verdict, feedback.seed)
        self._feedback.append(feedback)
        self.answered, self._last_seed = self.answered + 1, feedback.seed

    def _deliver(self, pieces: Iterable[Piece]) -> Blocks:
        try:
            for moves, payload in itertools.starmap(self._open, pieces):
                yield from self._make(moves, payload)
            self.confirmed = True
        except GaveUp as error:
            self._cause = str(error)
        self.done = True

    def _open(self, body: bytes, last: bool) -> tuple[Iterator[Move], Payload]:
        """From here on she holds the piece only as a number."""
        self._repairing = False
        return self.schedule.deliver(len(body)), Payload(self.schedule.wrap(body, Purpose(last)))

    def _make(self, moves: Iterator[Move], payload: Payload) -> Blocks:
        schedule = self.schedule
        #: Each stage that may need repair, with the payload from which it took its data.
        unconfirmed: list[tuple[RepairableStage, int]] = []
        for move in moves:
            match move:
                case Play(shape):
                    before = payload.value
                    closing = yield from self._stage(move, payload)
                    if isinstance(shape, RepairableStage) and not closing.resent:
                        unconfirmed.append((shape, before))
                case End() | Try():
                    yield from self._begin(move, sent := move.encode(payload.value))
                    feedback = yield from self._answers(move.blocks)
                    noise = schedule.hear(payload.value, sent, feedback)
                    self.stages[-1] = dataclasses.replace(self.stages[-1], observed_noise=noise)
                case Idle(blocks):
                    yield from self._begin(move, np.zeros(blocks * self.plan.block, np.uint8))
                case Push(mark, count, choices):
                    payload.push(count, choices)
                    schedule.catalogue.push_mark(payload, mark)
                case Repair(number, count):
                    del unconfirmed[number + 1 :]
                    shape, before = unconfirmed[number]
                    data = Payload(before).pop_symbols(shape.alphabet, shape.size)
                    revealed = data[revealed_places(self._last_seed, count, shape.size)]
                    body, self._repairing = repair_body(shape.alphabet, revealed), True
                    payload.value = schedule.wrap(body, Purpose.REPAIR)

    def _stage(self, move: Play, payload: Payload) -> Generator[Symbols | None, None, Closing]:
        schedule, shape = self.schedule, move.shape
        index, before = schedule.index, payload.value
        yield from self._begin(move, sent := shape.send(payload))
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

    def _begin(self, move: Sending, sent: Symbols) -> Symbols:
        """Record the move, and return its symbols with a block in each row."""
        start, pending = self.schedule.start, math.ceil(self.schedule.pending)
        self.stages.append(Stage(move.kind, start, move.blocks, pending, repair=self._repairing))
        blocks = sent.reshape(move.blocks, self.plan.block)
        blocks.flags.writeable = False
        return blocks

    def _answers(self, count: int) -> Generator[None, None, list[Feedback]]:
        """Wait for the answers to the last `count` blocks."""
        while self.answered < self.given:
            yield None
        answers, self._feedback = self._feedback[-count:], []
        return answers
