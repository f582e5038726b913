"""`weldon.Decoder`: Bob for one message, on any channel and under either kind of plan."""

import os

from numpy.typing import ArrayLike

from weldon.library.arguments import as_plan, as_symbols
from weldon_bob.decoder import Candidate
from weldon_bob.opening import open_decoder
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
        self._bob = open_decoder(plan)

    def receive(self, block: ArrayLike) -> Feedback:
        """Take the next `plan.block` symbols, as integers or booleans, and return his answer."""
        plan, count = self.plan, len(self._bob.blocks)
        if self._bob.full:
            raise UsageError(f"all {count} blocks of the frame have come, and decode() was due")
        if block is None:
            raise UsageError(
                f"block {count} was due, not None; when next_block() gives None, "
                "the encoder is waiting for feedback"
            )
        symbols = as_symbols(block, plan.q, f"block {count}")
        if len(symbols) != plan.block:
            raise UsageError(f"a block of {plan.block} symbols was due, and {len(symbols)} came")
        return self._bob.receive(symbols, os.urandom)

    def decode(self) -> list[Candidate]:
        """His list, nearest first. It may be empty.

        A fixed frame must be complete. An adaptive transfer gives what he has acknowledged so far.
        """
        size = self.plan.message_bytes
        return [each for each in self._bob.candidates() if len(each.message) == size]
