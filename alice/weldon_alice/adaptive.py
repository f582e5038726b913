"""Alice's encoder for an adaptive transfer: she goes on until Bob says that he has each piece."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from weldon_alice.encoder import Blocks, Encoder
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.adaptive.segment import Purpose, Segment, repair_body
from weldon_common.code.adaptive.stage import RepairableStage, revealed_places
from weldon_common.code.feedback import Feedback
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.course import Course, End, GaveUp, Idle, Play, Push, Repair
from weldon_common.errors import PeerError

_RECENT_STAGES = 32
#: A piece of the file, and whether it is the last.
Piece = tuple[bytes, bool]


class AdaptiveEncoder(Encoder):
    """Sends pieces as segments, and is done when Bob has them all or she has given up."""

    plan: AdaptivePlan

    def __init__(self, plan: AdaptivePlan, pieces: Iterable[Piece], start: int = 0) -> None:
        """Only an impostor has a first block, `start`, that is not 0."""
        self._course, self._over = Course(plan), False
        self._begin(plan, self._deliver(pieces))
        self.given = self.answered = self._course.start = start
        #: Whether Bob has confirmed the last piece.
        self.confirmed = False
        self._last_seed, self._cause = b"", ""

    @property
    def done(self) -> bool:
        return self._over

    @property
    def repairs(self) -> int:
        return self._course.repairs

    @property
    def why_she_gave_up(self) -> str:
        seen = [
            stage for stage in self.stages[-_RECENT_STAGES:] if stage.observed_noise is not None
        ]
        wrong = sum(stage.blocks * (stage.observed_noise or 0) for stage in seen)
        noise = wrong / max(1, sum(stage.blocks for stage in seen))
        lately = f"lately James changed about {min(1, noise):.0%} of the symbols"
        return f"Alice gave up: {self._cause}; {lately}"

    def receive(self, feedback: Feedback) -> None:
        if (feedback.verdict is None) != bool((self.answered + 1) % self.plan.slot):
            raise PeerError("Bob must give a verdict after the last block of a slot, and no other")
        super().receive(feedback)
        self._last_seed = feedback.seed

    def _deliver(self, pieces: Iterable[Piece]) -> Blocks:
        try:
            for body, last in pieces:
                yield from self._piece(Segment(Purpose(last), self._course.name, body))
            self.confirmed = True
        except GaveUp as error:
            self._cause = str(error)
        self._over = True

    def _piece(self, segment: Segment) -> Blocks:
        plan, course = self.plan, self._course
        moves, payload = course.deliver(len(segment.body)), Payload(segment.number(plan))
        #: Each stage that may need repair, with the payload from which it took its data.
        unconfirmed: list[tuple[RepairableStage, int]] = []
        del segment
        for move in moves:
            gear = plan.gears[course.gear]
            match move:
                case Push(mark, count, choices):
                    payload.push(count, choices)
                    gear.catalogue.push_mark(payload, mark)
                case Idle(blocks):
                    yield from self._send("idle", np.zeros(blocks * plan.block, np.uint8), course)
                case Play(shape):
                    before = payload.value
                    closing = yield from self._stage(payload, course)
                    if isinstance(shape, RepairableStage) and not closing.resent:
                        unconfirmed.append((shape, before))
                case End(gap):
                    sent = gear.ending.encode(gap << gear.final_bits | payload.value)
                    yield from self._send("termination", sent, course)
                    noise = course.hear(
                        payload.value, sent, (yield from self._answers(gear.window))
                    )
                    self.stages[-1] = dataclasses.replace(self.stages[-1], observed_noise=noise)
                case Repair(number, count):
                    del unconfirmed[number + 1 :]
                    shape, before = unconfirmed[number]
                    data = Payload(before).pop_symbols(shape.alphabet, shape.size)
                    body = repair_body(
                        shape.alphabet, data[revealed_places(self._last_seed, count, shape.size)]
                    )
                    payload, self._repairing = (
                        Payload(Segment(Purpose.REPAIR, course.name, body).number(plan)),
                        True,
                    )
        self._repairing = False
