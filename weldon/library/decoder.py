"""`weldon.Decoder`: Bob for one message, on any channel and under either kind of plan."""

import dataclasses
import io
import os

from numpy.typing import ArrayLike

from weldon.library.arguments import as_plan, as_symbols
from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.decoder import Candidate, decode_blocks
from weldon_bob.feedback import answer
from weldon_bob.frame import PackedBlocks
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.errors import UsageError


class Decoder:
    """Answers each block, and lists the messages that Alice may have sent. Public.

    His seeds come from the operating system, after a block has arrived. He does no other I/O.
    A call that raises UsageError changes nothing.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = as_plan(plan)
        self._adaptive = (
            AdaptiveDecoder(plan, io.BytesIO()) if isinstance(plan, AdaptivePlan) else None
        )
        self._blocks = self._adaptive.blocks if self._adaptive else PackedBlocks(plan)

    def receive(self, block: ArrayLike) -> Feedback:
        """Take the next `plan.block` symbols, as integers or booleans, and return his answer."""
        plan, count, bob = self.plan, len(self._blocks), self._adaptive
        if not bob and count == plan.blocks:
            raise UsageError(f"all {count} blocks of the frame have come, and decode() was due")
        if block is None:
            raise UsageError(
                f"block {count} was due, not None; when next_block() gives None, "
                "the encoder is waiting for feedback"
            )
        symbols = as_symbols(block, plan.q, f"block {count}")
        if len(symbols) != plan.block:
            raise UsageError(f"a block of {plan.block} symbols was due, and {len(symbols)} came")
        feedback = answer(plan, count % plan.blocks, symbols, os.urandom(plan.seed_bytes))
        self._blocks.append(symbols, feedback.seed)
        if bob and (count + 1) % bob.plan.slot == 0:
            verdict = bob.verdict(feedback.seed or os.urandom(SEED_BYTES))
            return dataclasses.replace(feedback, verdict=verdict)
        return feedback

    def decode(self) -> list[Candidate]:
        """His list, nearest first. It may be empty.

        A fixed frame must be complete. An adaptive transfer gives what he has acknowledged so far.
        """
        plan, count, bob = self.plan, len(self._blocks), self._adaptive
        if not bob:
            if count < plan.blocks:
                raise UsageError(
                    f"block {count} was due: decode() needs all {plan.blocks} blocks of the frame"
                )
            return decode_blocks(plan, self._blocks)
        found = (
            Candidate(b"".join(bob.pieces(reading)), bob.account(reading).corrupted, ())
            for reading in bob.files()
            if reading.size == plan.message_bytes
        )
        nearest: dict[bytes, Candidate] = {}
        for candidate in sorted(found, key=lambda candidate: candidate.distance):
            nearest.setdefault(candidate.message, candidate)
        return list(nearest.values())
