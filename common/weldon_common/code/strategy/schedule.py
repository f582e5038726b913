"""Alice's strategy, followed through one frame. James can follow it too: it uses nothing secret."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Symbols
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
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


class Schedule:
    """The state of a frame between stages: the next block, and a bound on the payload's length."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.start = 0
        self.pending = float(8 * plan.message_bytes)

    @property
    def catalogue(self) -> Catalogue:
        return self.plan.catalogue

    @property
    def headers(self) -> HeaderCode:
        return self.catalogue

    @property
    def fits(self) -> bool:
        """Whether the payload is short enough for the termination code."""
        return self.pending <= self.plan.final_bits

    @property
    def index(self) -> int:
        """The catalogue's number for the shape that suits the pending length, or −1."""
        index = self.catalogue.choice(self.pending)
        return -1 if index is None else index

    @property
    def shape(self) -> Shape | None:
        """The next stage, or None if the payload fits or that stage would overrun the frame."""
        if self.fits or self.index < 0:
            return None
        shape = self.headers.shape(self.index)
        return shape if self.start + shape.blocks <= self.plan.blocks else None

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


def schedule_for(plan: Plan) -> Schedule:
    """The schedule at the start of a frame, for a plan of any code version."""
    if isinstance(plan, AdaptivePlan):
        from weldon_common.code.strategy.course import Course

        return Course(plan)
    if plan.headers is plan.catalogue:
        return Schedule(plan)
    from weldon_common.code.version_1.schedule import Schedule1

    return Schedule1(plan)


@functools.lru_cache(maxsize=512)
def _replies(entry: Entry, failure: float) -> Replies:
    shape = entry.shape
    return replies_to(
        entry, allowance_for(shape, failure) if isinstance(shape, SyndromeStage) else 0
    )
