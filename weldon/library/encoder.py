"""`weldon.Encoder`: Alice for one message, on any channel and under either kind of plan."""

import dataclasses
import numbers
from typing import Any

from weldon.library.arguments import as_bytes, as_plan, as_symbols
from weldon_alice import encoder as alice
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.errors import PeerError, UsageError


class Encoder:
    """Turns a message of `plan.message_bytes` into blocks. It does no I/O. Public.

    A call that raises UsageError changes nothing. It can be pickled and copied: the copy starts
    from the message, and goes through the same feedback again.
    """

    def __init__(self, plan: Plan, message: bytes) -> None:
        self.plan, message = as_plan(plan), as_bytes(message, "message")
        if len(message) != plan.message_bytes:
            raise UsageError(
                f"message must be plan.message_bytes = {plan.message_bytes} bytes, "
                f"not {len(message)}"
            )
        self._alice = alice.Encoder(plan, message)
        #: A block that she has made, and that the caller has not yet taken.
        self._ready: Symbols | None = None
        self._taken = 0
        self._message = message
        #: What she has been through: each answer, and None for each request for a block.
        self._history: list[Feedback | None] = []
        #: Whether she has said that she is waiting, and has heard nothing since.
        self._waiting = False

    def __getstate__(self) -> dict[str, Any]:
        """Her place in the stage loop is a generator's, which pickle cannot save."""
        return {name: value for name, value in vars(self).items() if name != "_alice"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _history=list(state["_history"]))
        self._alice = alice.Encoder(self.plan, self._message)
        for step in self._history:
            if step is None:
                self._alice.next_block()
            else:
                self._alice.receive(step)

    @property
    def done(self) -> bool:
        """Whether she has no more blocks to give."""
        # In an adaptive transfer she finds that out only by trying to make the next.
        if self._ready is None and not self._alice.done and not self._waiting:
            self._ready = self._alice.next_block()
            self._waiting = self._ready is None
            self._history.append(None)
        return self._ready is None and self._alice.done

    @property
    def confirmed(self) -> bool:
        """Whether Bob has said that the message is in his list. In a fixed frame he never does."""
        return self.done and self._alice.confirmed

    @property
    def symbols(self) -> int:
        """How many she has given out."""
        return self._taken * self.plan.block

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Those that she has begun."""
        return tuple(stage for stage in self._alice.stages if stage.start < self._taken)

    def next_block(self) -> Symbols | None:
        """The next `plan.block` symbols, in a new array, or None while feedback is due."""
        if self.done and self._alice.answered == self._taken:
            raise UsageError("the encoder is done and no block is due; decoder.decode() is next")
        block, self._ready = self._ready, None
        if block is None:
            return None
        self._taken += 1
        return block.copy()

    def receive(self, feedback: Feedback) -> None:
        """Take Bob's answer to the earliest block that he has not answered yet."""
        plan, answered = self.plan, self._alice.answered
        if not isinstance(feedback, Feedback):
            raise UsageError(
                "a Feedback was due, from decoder.receive or Feedback.from_bytes, "
                f"not {type(feedback).__name__}"
            )
        if answered == self._taken:
            due = "the encoder is done" if self.done else "next_block() was due"
            raise UsageError(f"no feedback was due, since every block has its answer; {due}")
        index, verdict = feedback.index, feedback.verdict
        if not isinstance(index, numbers.Integral):
            raise UsageError(f"feedback.index must be an integer, not {type(index).__name__}")
        checked = dataclasses.replace(
            feedback,
            seed=as_bytes(feedback.seed, "feedback.seed"),
            samples=as_symbols(feedback.samples, plan.q, "feedback.samples"),
            sketch=as_bytes(feedback.sketch, "feedback.sketch"),
            verdict=None if verdict is None else as_bytes(verdict, "feedback.verdict"),
        )
        try:
            self._alice.receive(checked)
        except PeerError as error:
            raise UsageError(str(error)) from None
        self._history.append(checked)
        self._waiting = False
