"""Alice's strategy, followed through one frame. James can follow it too: it uses nothing secret."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.planner.game import Game, Solution, remainder
from weldon_common.code.planner.replies import SLACK_BITS, Replies
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.shape import Shape
from weldon_common.errors import PlanError


@dataclass(frozen=True)
class Closing:
    """What Alice makes of a stage's feedback."""

    resent: bool
    observed_noise: float
    #: For a syndrome stage that is described: its level, and the noise that the level covers.
    level: int = 0
    noise_bound: float | None = None


@functools.lru_cache(maxsize=32)
def _strategy(plan: Plan) -> tuple[Game, Solution]:
    game = Game(plan)
    solution = game.solve(plan.price)
    if solution is None:
        raise PlanError("this plan's price is more than James must pay, so it has no strategy")
    return game, solution


class Schedule:
    """The state of a frame between stages: the next block, and a bound on the payload's length."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.start = 0
        self.pending = float(8 * plan.message_bytes)
        self._game, self._solution = _strategy(plan)

    @property
    def fits(self) -> bool:
        """Whether the payload is short enough for the termination code."""
        return self.pending <= self.plan.final_bits

    @property
    def index(self) -> int:
        """The catalogue's number for the shape that suits the pending length."""
        return int(self._solution.choices[self._solution.place(self.pending)])

    @property
    def shape(self) -> Shape | None:
        """The next stage, or None if the payload fits or that stage would overrun the frame."""
        if self.fits or self.index < 0:
            return None
        shape = self._game.catalogue.shapes[self.index]
        return shape if self.start + shape.blocks <= self.plan.blocks else None

    @property
    def replies(self) -> Replies:
        """James's options against the next stage."""
        return self._game.replies[self.index]

    def lengths_after(self) -> Floats:
        """The pending length after each of those replies."""
        replies, sent = self.replies, self._game.catalogue.shapes[self.index].bits
        described = remainder(self.pending, float(sent)) + replies.bits
        return np.minimum(described, self.pending + replies.resend_bits)

    def close_stage(self, sent: Symbols, feedback: Sequence[Feedback]) -> Closing:
        """Move past the next stage, given its symbols as Alice sent them and Bob's answers."""
        shape, replies = self.shape, self.replies
        assert shape is not None
        noise = shape.noise(sent, feedback)
        observed = int(np.count_nonzero(noise)) / len(noise)
        if isinstance(shape, ExactStage):
            _, noise = shape.cleanest(noise)
        reply = int(np.searchsorted(replies.errors, np.count_nonzero(noise), side="right")) - 1
        bits = float(replies.bits[reply])
        if isinstance(shape, RankedStage):
            # Errors that were not aimed well leave better ranks than the reply allows for.
            header = self._game.catalogue.header_bits[self.index, False] + SLACK_BITS
            bits = math.fsum(shape.rank_bits[shape.ranks(sent, feedback)]) + header

        described = remainder(self.pending, float(shape.bits)) + bits
        resent = self.pending + replies.resend_bits
        self.start, self.pending = self.start + shape.blocks, float(min(described, resent))
        if resent < described or replies.levels is None or replies.noise_bounds is None:
            return Closing(bool(resent < described), observed)
        level, bound = int(replies.levels[reply]), float(replies.noise_bounds[reply])
        return Closing(False, observed, level, bound)
