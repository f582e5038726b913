"""Alice's strategy as a series of moves. James can follow it too: it uses nothing secret.

It is the Weldon-type recursion of the paper's Section 4.1.2, with the stages that the planner
chose. A schedule decides what is sent when, and holds no payload. Whoever follows it takes its
moves in turn, and reports on each `Play` with `close_stage` and on each `End` and `Try` with
`hear` before asking for the next.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from weldon_common.arrays import Floats, Symbols
from weldon_common.code.adaptive.gear import Mark
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.segment import Purpose
from weldon_common.code.endings import Ending
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Kind
from weldon_common.code.stages.catalogue import Catalogue, Entry, HeaderCode, header_bits
from weldon_common.code.stages.shape import Shape
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.stages.tilted import TiltedShape
from weldon_common.code.strategy.replies import Replies, replies_to
from weldon_common.code.strategy.sampling import allowance_for


@dataclass(frozen=True)
class Closing:
    """What Alice makes of a stage's feedback."""

    resent: bool
    mismatches: int
    observed_noise: float
    #: For a syndrome stage that is described: its level, and the noise that the level covers.
    level: int = 0
    noise_bound: float | None = None


class Push(NamedTuple):
    """Push `value`, one of `choices`, and then this mark."""

    mark: Mark
    value: int = 0
    choices: int = 1


class Repair(NamedTuple):
    """Start a segment that reveals so many symbols of the open stage with this number."""

    stage: int
    symbols: int


class Play(NamedTuple):
    """Send the top of the payload as a stage."""

    shape: Shape
    blocks: int
    kind: Kind


class End(NamedTuple):
    """Send `encode(payload)`, which ends in a word of `code`."""

    code: Ending
    blocks: int
    encode: Callable[[int], Symbols]
    kind: Kind = "termination"


class Try(NamedTuple):
    """Send `encode(payload)`: one more slot of a word of `code`, after `part` slots of it."""

    code: Rateless
    blocks: int
    encode: Callable[[int], Symbols]
    part: int
    kind: Kind = "termination"


class Idle(NamedTuple):
    """Send zeros."""

    blocks: int
    kind: Kind = "idle"


#: The moves that take time on the channel, and all of them.
Sending: TypeAlias = Play | End | Try | Idle
Move: TypeAlias = Sending | Push | Repair


class GaveUp(Exception):
    """Bob has not confirmed a segment within the plan's limits. The text says which."""


class Schedule(ABC):
    """Alice's state between moves: the next block, and a bound on the payload's length."""

    def __init__(self, plan: Plan, stop: int | None = None) -> None:
        self.plan = plan
        #: No stage runs on into the block `stop`, if there is one. All is over there.
        self.start, self.stop = 0, stop
        self.pending = float(8 * plan.message_bytes)
        self.repairs = 0

    @abstractmethod
    def deliver(self, length: int) -> Iterator[Move]:
        """The moves for a body of so many bytes. May raise `GaveUp`."""

    def wrap(self, body: bytes, purpose: Purpose) -> int:
        """The payload that carries this body: by default with no heading."""
        return int.from_bytes(body, "little")

    def hear(self, payload: int, sent: Symbols, feedback: Sequence[Feedback]) -> float | None:
        """Move past an ending with this payload. Returns the noise seen in it, if she looks."""
        self.start += len(feedback)
        return None

    @property
    @abstractmethod
    def catalogue(self) -> Catalogue: ...

    @property
    def final_bits(self) -> int:
        return self.plan.final_bits

    @property
    def headers(self) -> HeaderCode:
        return self.catalogue

    @property
    def fits(self) -> bool:
        """Whether the payload is short enough for the termination code."""
        return self.pending <= self.final_bits

    @property
    def index(self) -> int:
        """The catalogue's number for the shape that suits the pending length, or −1."""
        index = self.catalogue.choice(self.pending)
        return -1 if index is None else index

    @property
    def shape(self) -> Shape | None:
        """The next stage, or None if the payload fits or that stage would pass `stop`."""
        if self.fits or self.index < 0:
            return None
        shape = self.headers.shape(self.index)
        return shape if self.stop is None or self.start + shape.blocks <= self.stop else None

    @property
    def replies(self) -> Replies:
        """James's options against the next stage."""
        return _replies(self.catalogue.entries[self.index], self.plan.failure)

    @property
    def unsent(self) -> float:
        """A bound on the length that the next stage leaves on the stack."""
        return remainder(self.pending, self.headers.shape(self.index).bits)

    def lengths_after(self) -> Floats:
        """The pending length after each of those replies."""
        replies = self.replies
        return np.minimum(self.unsent + replies.bits, self.pending + replies.resend_bits)

    def close_stage(self, sent: Symbols, feedback: Sequence[Feedback]) -> Closing:
        """Move past the next stage, given its symbols as Alice sent them and Bob's answers."""
        shape, replies = self.headers.shape(self.index), self.replies
        mismatches = shape.mismatches(sent, feedback)
        reply = int(np.searchsorted(replies.mismatches, mismatches, side="right")) - 1
        added = self._added_bits(mismatches, sent, feedback)
        described = self.unsent + (replies.bits[reply] if added is None else added)
        resent = self.pending + replies.resend_bits
        self.start, self.pending = self.start + shape.blocks, float(min(described, resent))
        observed = shape.noise_from(mismatches)
        if resent < described or replies.levels is None or replies.noise_bounds is None:
            return Closing(bool(resent < described), mismatches, observed)
        return Closing(
            False,
            mismatches,
            observed,
            int(replies.levels[reply]),
            float(replies.noise_bounds[reply]),
        )

    def _added_bits(
        self, mismatches: int, sent: Symbols, feedback: Sequence[Feedback]
    ) -> float | None:
        """The bits of the description and its header, unless they are those of the reply."""
        shape, frequency, _ = self.catalogue.entries[self.index]
        if not isinstance(shape, TiltedShape):
            return None
        return float(shape.description_bits(np.array([mismatches]))[0]) + header_bits(frequency)


def remainder(pending: float, sent: float) -> float:
    """A bound on the payload's length once `sent` bits are popped; monotone in `pending`."""
    left = pending - sent
    if left > 30:
        return left + 2e-9
    return math.log2(math.ceil(2.0**left * (1 + 1e-12))) if left > 0 else 0.0


@functools.lru_cache(maxsize=512)
def _replies(entry: Entry, failure: float) -> Replies:
    shape = entry.shape
    return replies_to(
        entry, allowance_for(shape, failure) if isinstance(shape, SyndromeStage) else 0
    )
