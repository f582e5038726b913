"""Bob's decoder for a fixed frame: list-decode the ending, then unroll the stages backwards.

This is the paper's Section 4.1.3. He finds where each stage began as in its Section 4.2.
"""

from collections.abc import Sequence

import numpy as np

from weldon_bob.decoder import Candidate, Decoder, nearest_first, undo_stage
from weldon_bob.frame import PackedBlocks
from weldon_common.arrays import Symbols, distance
from weldon_common.code.endings.terminator import FoundEnding
from weldon_common.code.plan import FixedPlan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.errors import UsageError


class FixedDecoder(Decoder):
    plan: FixedPlan

    def __init__(self, plan: FixedPlan) -> None:
        super().__init__(plan, PackedBlocks(plan))

    @property
    def full(self) -> bool:
        return len(self.blocks) == self.plan.blocks

    def candidates(self) -> list[Candidate]:
        if not self.full:
            raise UsageError(
                f"block {len(self.blocks)} was due: "
                f"decode() needs all {self.plan.blocks} blocks of the frame"
            )
        return decode_blocks(self.plan, self.blocks)


def decode(plan: FixedPlan, received: Symbols, seeds: Sequence[bytes]) -> list[Candidate]:
    """`decode_blocks` for a frame that is held as one array."""
    if len(received) != plan.n or len(seeds) != plan.blocks:
        raise UsageError(f"a frame is {plan.n} symbols and {plan.blocks} seeds")
    if received.max() >= plan.q:
        raise UsageError(f"received symbols must be less than q = {plan.q}")
    frame = PackedBlocks(plan)
    for block, seed in zip(np.reshape(received, (plan.blocks, -1)), seeds, strict=True):
        frame.append(block, seed)
    return decode_blocks(plan, frame)


def decode_blocks(plan: FixedPlan, frame: PackedBlocks) -> list[Candidate]:
    """Bob's list for one frame, nearest first, from what he received and the seeds he drew.

    If no message is within the budget, those that can be found beyond it are returned instead.
    """
    first = plan.blocks - plan.endings[-1].length // plan.block
    endings = plan.terminator.find(frame.symbols(first, plan.blocks))
    paths = [_Path(plan, frame, ending) for ending in endings if ending.blocks <= plan.blocks]
    found = [candidate for path in paths if (candidate := path.unroll(plan.budget))]
    if not found:
        found = [candidate for path in paths if (candidate := path.unroll(plan.n))]
    return nearest_first(found)


class _Path:
    """One reading of the frame, known from block `start` to the end."""

    def __init__(self, plan: FixedPlan, frame: PackedBlocks, ending: FoundEnding) -> None:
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
        header = headers.pop_header(payload)
        stage, errors = undo_stage(headers, header, payload, self.frame, self.start)
        self.start, self.distance = stage.start, self.distance + errors
        self.stages.append(stage)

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
