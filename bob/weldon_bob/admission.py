"""Which transfers Bob takes on. All that the hello shows is checked before memory is spent."""

import contextlib
from collections.abc import Iterator

from weldon_bob.broadcast import SLACK_BYTES
from weldon_bob.memory import Allowance, Memory, decode_memory
from weldon_bob.opening import receiver_for
from weldon_common.code.plan import Plan
from weldon_common.errors import Interrupted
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
    """The bytes that a transfer is expected to need at its peak."""
    return sum(_needs(plan))


def _needs(plan: Plan) -> tuple[int, int]:
    """What a transfer holds throughout, and the claim that its hello lets Bob expect."""
    receiver = receiver_for(plan)
    frame = packed_size(plan.q, plan.n) + plan.blocks * _BYTES_PER_BLOCK
    held = receiver.frames_held * frame + backlog_for(plan)
    decoding = decode_memory(plan.q, receiver.first_unrolling(plan))
    return (held, decoding) if receiver.claims else (held + decoding, 0)


class Admission:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._transfers = limits, 0
        self._memory = Memory(limits.memory or usable_memory(), limits.idle)

    @contextlib.contextmanager
    def admit(self, hello: wire.Hello) -> Iterator[tuple[int, Allowance]]:
        """Hold a place and memory, or raise PeerError.

        Gives the bytes that Bob must spool, and the means to claim more memory as he goes.
        """
        limits, plan = self._limits, hello.plan
        hello.check(limits, "Bob")
        spooled = receiver_for(plan, stream=bool(hello.stream)).check(hello, limits)
        held, claim = _needs(plan)
        advice = "a smaller file needs less" if claim else "a smaller --n needs less"
        self._memory.check(held + claim, "this plan", advice)
        if self._transfers >= limits.transfers:
            raise Interrupted("Bob has as many transfers as he may (--max-transfers); try later")
        with self._memory.hold(held, claim):
            self._transfers += 1
            try:
                yield spooled, Allowance(self._memory, held)
            finally:
                self._transfers -= 1
