"""The strategy of a sender of release 0.1, for the jammers who follow or imitate her."""

import functools
import math
from collections.abc import Sequence

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan1
from weldon_common.code.stages.catalogue import HeaderCode
from weldon_common.code.strategy.fixed import FixedSchedule
from weldon_common.code.strategy.replies import Replies
from weldon_common.code.version_1.game import Game1, Solution1, remainder
from weldon_common.code.version_1.ranked import RankedStage1
from weldon_common.code.version_1.replies import SLACK_BITS
from weldon_common.errors import PlanError


class Schedule1(FixedSchedule):
    def __init__(self, plan: Plan1) -> None:
        super().__init__(plan)
        self._game, self._solution = _strategy(plan)

    @property
    def headers(self) -> HeaderCode:
        return self.plan.headers

    @property
    def index(self) -> int:
        return int(self._solution.choices[self._solution.place(self.pending)])

    @property
    def replies(self) -> Replies:
        return self._game.replies[self.index]

    @property
    def unsent(self) -> float:
        return remainder(self.pending, float(self.plan.headers.shape(self.index).bits))

    def _added_bits(
        self, mismatches: int, sent: Symbols, feedback: Sequence[Feedback]
    ) -> float | None:
        shape = self.plan.headers.shape(self.index)
        if not isinstance(shape, RankedStage1):
            return None
        # Errors that were not aimed well leave better ranks than the reply allows for.
        header = self._game.catalogue.header_bits[self.index, False] + SLACK_BITS
        return math.fsum(shape.rank_bits[shape.ranks(sent, feedback)]) + float(header)


@functools.lru_cache(maxsize=32)
def _strategy(plan: Plan1) -> tuple[Game1, Solution1]:
    game = Game1(plan)
    solution = game.solve(plan.price)
    if solution is None:
        raise PlanError("this plan's price is more than James must pay, so it has no strategy")
    return game, solution
