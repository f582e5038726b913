"""Which transfers Bob takes on. All is settled from the hello, before any memory is spent."""

import contextlib
from collections.abc import Iterator

from weldon_bob.broadcast import SLACK_BYTES
from weldon_bob.opening import receiver_for
from weldon_common.code.channel import decode_memory
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError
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
    answer += plan.verdict_bytes(wire.HEADING_BYTES)
    return 2 * plan.blocks * answer + SLACK_BYTES


def memory_for(plan: Plan) -> int:
    frame = packed_size(plan.q, plan.n) + plan.blocks * _BYTES_PER_BLOCK
    held = receiver_for(plan).frames_held * frame
    return decode_memory(plan.q, plan.longest_unrolling) + held + backlog_for(plan)


class Admission:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.memory = limits.memory or usable_memory()
        self._transfers = self._reserved = 0

    @contextlib.contextmanager
    def admit(self, hello: wire.Hello) -> Iterator[int]:
        """Hold a place and memory, or raise PeerError. Gives the bytes that Bob must spool."""
        limits, plan = self._limits, hello.plan
        hello.check(limits, "Bob")
        spooled = receiver_for(plan).check(hello, limits)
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
            yield spooled
        finally:
            self._transfers -= 1
            self._reserved -= needed
