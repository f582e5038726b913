"""Which transfers Bob takes on. All is settled from the hello, before any memory is spent."""

import contextlib
import math
from collections.abc import Iterator

from weldon_bob.broadcast import SLACK_BYTES
from weldon_common.code.adaptive.plan import FINGERPRINT_BYTES, AdaptivePlan
from weldon_common.code.channel import decode_memory
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError
from weldon_common.files import envelope
from weldon_common.machine import usable_memory
from weldon_common.network import wire
from weldon_common.network.limits import Limits
from weldon_common.network.packing import packed_size

_BYTES_PER_BLOCK = 256  # The objects that hold a block's seed and its answer.


def backlog_for(plan: Plan) -> int:
    """The feedback that Bob keeps for his subscribers: two frames of it, and some slack."""
    answer = (
        packed_size(plan.q, plan.samples) + plan.seed_bytes + plan.sketch_bytes + wire.HEADING_BYTES
    )
    if isinstance(plan, AdaptivePlan):
        answer += (wire.HEADING_BYTES + FINGERPRINT_BYTES * len(plan.gears)) // plan.slot
    return 2 * plan.blocks * answer + SLACK_BYTES


def memory_for(plan: Plan) -> int:
    """One frame is decoded while the next comes in."""
    if isinstance(plan, AdaptivePlan):
        # No payload outgrows the catalogue, and a stage is undone in one piece.
        bits = max(gear.catalogue.limits[-1] for gear in plan.gears)
        longest = max(plan.longest_stage * plan.block, math.ceil(bits / math.log2(plan.q) / 2))
        return decode_memory(plan.q, longest) + backlog_for(plan)
    frame = packed_size(plan.q, plan.n) + plan.blocks * _BYTES_PER_BLOCK
    return decode_memory(plan.q, plan.n) + 2 * frame + backlog_for(plan)


class Admission:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.memory = limits.memory or usable_memory()
        self._transfers = self._reserved = 0

    @contextlib.contextmanager
    def admit(self, hello: wire.Hello) -> Iterator[None]:
        """Hold a place and memory for this transfer, or raise PeerError."""
        limits, plan = self._limits, hello.plan
        hello.check(limits, "Bob")
        _check_size(hello, limits)
        if (needed := memory_for(plan)) > self.memory:
            raise PeerError(
                f"this plan needs {needed / 1e6:,.0f} MB of memory and Bob has "
                f"{self.memory / 1e6:,.0f} MB (--max-memory); a smaller --n needs less"
            )
        if self._transfers >= limits.transfers:
            raise PeerError("Bob has as many transfers as he may (--max-transfers); try later")
        if self._reserved + needed > self.memory:
            raise PeerError("other transfers hold Bob's memory (--max-memory); try later")
        self._transfers += 1
        self._reserved += needed
        try:
            yield
        finally:
            self._transfers -= 1
            self._reserved -= needed


def _check_size(hello: wire.Hello, limits: Limits) -> None:
    plan, room = hello.plan, hello.plan.message_bytes - envelope.LINK_BYTES
    if plan.adaptive:
        if hello.frames * plan.blocks > MAX_ADAPTIVE_BLOCKS:
            raise PeerError(f"an adaptive transfer may have {MAX_ADAPTIVE_BLOCKS:,} blocks at most")
    elif room * hello.frames < envelope.sealed_size(0):
        raise PeerError("these frames are too short to hold even an empty file")
    elif room * (hello.frames - 1) >= envelope.sealed_size(limits.file_size):
        raise PeerError(limits.too_large)
