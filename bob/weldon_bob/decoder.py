"""Bob's decoder: list-decode the termination code, then unroll the stages backwards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_bob.frame import PackedBlocks
from weldon_common.arrays import Symbols, distance
from weldon_common.code.endings.terminator import FoundEnding
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.catalogue import HeaderCode
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.errors import UsageError


@dataclass(frozen=True)
class Candidate:
    """A message that Alice may have sent."""

    message: bytes
    #: How many symbols James must have changed, if she did.
    distance: int
    stages: tuple[Stage, ...]


def decode(plan: Plan, received: Symbols, seeds: Sequence[bytes]) -> list[Candidate]:
    """`decode_blocks` for a frame that is held as one array."""
    if len(received) != plan.n or len(seeds) != plan.blocks:
        raise UsageError(f"a frame is {plan.n} symbols and {plan.blocks} seeds")
    if received.max() >= plan.q:
        raise UsageError(f"received symbols must be less than q = {plan.q}")
    frame = PackedBlocks(plan)
    for block, seed in zip(np.reshape(received, (plan.blocks, -1)), seeds, strict=True):
        frame.append(block, seed)
    return decode_blocks(plan, frame)


def decode_blocks(plan: Plan, frame: PackedBlocks) -> list[Candidate]:
    """Bob's list for one frame, nearest first, from what he received and the seeds he drew.

    If no message is within the budget, those that can be found beyond it are returned instead.
    """
    first = plan.blocks - plan.endings[-1].length // plan.block
    endings = plan.terminator.find(frame.symbols(first, plan.blocks))
    paths = [_Path(plan, frame, ending) for ending in endings if ending.blocks <= plan.blocks]
    found = [candidate for path in paths if (candidate := path.unroll(plan.budget))]
    if not found:
        found = [candidate for path in paths if (candidate := path.unroll(plan.n))]
    nearest: dict[bytes, Candidate] = {}
    for candidate in sorted(found, key=lambda candidate: candidate.distance):
        nearest.setdefault(candidate.message, candidate)
    return list(nearest.values())


def check_length(headers: HeaderCode, index: int, payload: Payload) -> None:
    """It is a dead end unless Alice could have chosen this shape for the payload."""
    above, up_to = headers.lengths(index)
    if payload.room <= above or payload.value.bit_length() - 1 > up_to:
        raise DeadEnd


class _Path:
    """One reading of the frame, known from block `start` to the end."""

    def __init__(self, plan: Plan, frame: PackedBlocks, ending: FoundEnding) -> None:
        self.plan, self.frame, self.ending = plan, frame, ending
        self.start = plan.blocks - ending.blocks
        self.payload = Payload(ending.payload, room=plan.final_bits)
        #: Without the gap before the ending, which is left until a reading has survived.
        self.distance = ending.distance
        self.stages: list[Stage] = []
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
        last, errors = self._termination()
        total = self.distance - self.ending.distance + errors
        message = self.payload.value.to_bytes(size, "little")
        return Candidate(message, total, (*self.stages[::-1], last)) if total <= limit else None

    def _undo_stage(self) -> None:
        headers, payload = self.plan.headers, self.payload
        index, resent = headers.pop_header(payload)
        shape = headers.shape(index)
        start, end = self.start - shape.blocks, self.start
        if start < 0:
            raise DeadEnd
        received = self.frame.symbols(start, end)
        if resent:
            sent = shape.send(Payload(payload.value))
        else:
            sent = shape.undo(payload, received, self.frame.seeds(start, end))
        check_length(headers, index, payload)
        errors, pending = distance(sent, received), payload.value.bit_length()
        self.start, self.distance, noise = start, self.distance + errors, errors / len(sent)
        self.stages.append(Stage(shape.kind, start, shape.blocks, pending, noise, resent=resent))

    def _termination(self) -> tuple[Stage, int]:
        """The ending as a stage, and its errors with those of the gap."""
        plan, ending = self.plan, self.ending
        start, errors = plan.blocks - ending.blocks, ending.distance
        if len(gap := plan.terminator.gap(ending)):
            errors += distance(gap, self.frame.symbols(start, start + len(gap) // plan.block))
        noise = errors / (ending.blocks * plan.block)
        return Stage(
            "termination", start, ending.blocks, ending.payload.bit_length(), noise
        ), errors
