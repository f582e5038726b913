"""Bob's decoder: list-decode the termination code, then unroll the stages backwards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.ending import terminations
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.shape import LEAST_SHARE
from weldon_common.errors import UsageError


@dataclass(frozen=True)
class Candidate:
    """A message that Alice may have sent."""

    message: bytes
    #: How many symbols James must have changed, if she did.
    distance: int
    stages: tuple[Stage, ...]


def decode(plan: Plan, received: Symbols, seeds: Sequence[bytes]) -> list[Candidate]:
    """Bob's list for one frame, nearest first, from what he received and the seeds he drew.

    If no message is within the budget, those that can be found beyond it are returned instead.
    """
    if len(received) != plan.n or len(seeds) != plan.blocks:
        raise UsageError(f"a frame is {plan.n} symbols and {plan.blocks} seeds")
    if received.max() >= plan.q:
        raise UsageError(f"received symbols must be less than q = {plan.q}")

    paths = [_Path(plan, received, seeds, *ending) for ending in terminations(plan, received)]
    found = [candidate for path in paths if (candidate := path.unroll(plan.budget))]
    if not found:
        found = [candidate for path in paths if (candidate := path.unroll(plan.n))]
    nearest: dict[bytes, Candidate] = {}
    for candidate in sorted(found, key=lambda candidate: candidate.distance):
        nearest.setdefault(candidate.message, candidate)
    return list(nearest.values())


class _Path:
    """One reading of the frame, known from block `start` to the end."""

    def __init__(
        self,
        plan: Plan,
        received: Symbols,
        seeds: Sequence[bytes],
        blocks: int,
        payload: int,
        sent: Symbols,
    ) -> None:
        self.plan, self.received, self.seeds = plan, received, seeds
        self.start = plan.blocks - blocks
        self.payload = Payload(payload, room=plan.final_bits)
        self.distance = int(np.count_nonzero(sent != received[-len(sent) :]))
        noise = self.distance / len(sent)
        self.stages = [Stage("termination", self.start, blocks, payload.bit_length(), noise)]
        self.dead = False

    def unroll(self, limit: int) -> Candidate | None:
        """Go back towards the message for as long as James's errors stay within `limit`."""
        while self.start and self.distance <= limit and not self.dead:
            try:
                self._undo_stage()
            except DeadEnd:
                self.dead = True
        size = self.plan.message_bytes
        if self.dead or self.distance > limit or self.payload.value >> 8 * size:
            return None
        message = self.payload.value.to_bytes(size, "little")
        return Candidate(message, self.distance, tuple(reversed(self.stages)))

    def _undo_stage(self) -> None:
        shapes, payload, block = catalogue(self.plan), self.payload, self.plan.block
        if not shapes.shapes:
            raise DeadEnd
        shape, resent = shapes.pop_header(payload)
        start, end = self.start - shape.blocks, self.start
        if start < 0:
            raise DeadEnd
        received = self.received[start * block : end * block]
        if resent:
            sent = shape.send(Payload(payload.value))
        else:
            sent = shape.undo(payload, received, self.seeds[start:end])
        pending = payload.value.bit_length()
        if pending > LEAST_SHARE * shape.bits:
            raise DeadEnd
        errors = int(np.count_nonzero(sent != received))
        self.start, self.distance, noise = start, self.distance + errors, errors / len(sent)
        self.stages.append(Stage(shape.kind, start, shape.blocks, pending, noise, resent=resent))
