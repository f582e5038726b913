"""The bases of the jammers who know Alice's code, and of those who follow her strategy."""

import copy
from abc import ABC, abstractmethod

from weldon_common.arrays import Symbols
from weldon_common.code.endings import Ending
from weldon_common.code.plan import AdaptivePlan, FixedPlan, Plan
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.fixed import FixedSchedule
from weldon_common.code.strategy.schedule import End, Play, Schedule, Try
from weldon_common.errors import UsageError
from weldon_james.follower import Follower
from weldon_james.jammer import Attack, View
from weldon_james.jammers import BLIND
from weldon_james.jammers.best_reply import cheapest_defeat, longest_delay
from weldon_james.jammers.blind import none, uniform
from weldon_james.jammers.ending import besiege
from weldon_james.jammers.erasing import erase_spans
from weldon_james.jammers.moves import Moves
from weldon_james.jammers.savings import Savings, afford


class Aware(ABC):
    """Knows the code. In a fixed frame he tries to lose it; in an adaptive transfer, to slow it."""

    def jam(self, view: View) -> Symbols:
        match view.plan:
            case FixedPlan():
                return self.jam_frame(view, view.plan)
            case AdaptivePlan() if view.resumed:  # He can follow Alice only from her first block.
                return uniform(view)
            case AdaptivePlan():
                return self.jam_adaptive(view, view.plan)
        raise UsageError(f"it attacks Weldon's own code only; try {', '.join(BLIND)} or stall")

    def jam_frame(self, view: View, plan: FixedPlan) -> Symbols:
        raise UsageError("it attacks adaptive transfers only; add --adaptive")

    @abstractmethod
    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols: ...


class Informed(Aware):
    """Chooses an attack whenever a move begins. He reads the feedback when Alice does."""

    _follower: Follower | None = None
    _savings: Savings
    _borrows = False
    _attack: Attack

    @abstractmethod
    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        """The attack on `schedule.shape`, whose first block is in view."""

    def attack_ending(self, view: View, code: Ending) -> Attack:
        """The attack on the rest of a frame: by default, all that he has left."""
        return besiege(code, view.budget, view.rng)

    def hide_ending(self, view: View, code: Ending) -> Attack:
        """The attack on an adaptive transfer's ending, which he can afford to put out of reach."""
        return besiege(code, code.radius + 1, view.rng)

    def begin_frame(self, view: View) -> None:
        """Called before a frame's first attack is chosen."""

    def jam_frame(self, view: View, plan: FixedPlan) -> Symbols:
        follower = self._follow(view, plan)
        if view.index == 0:
            self.begin_frame(view)
        if view.budget == 0:
            return none(view)
        if follower.passed == 0:
            match follower.move:
                case Play():
                    self._attack = self.attack_stage(view, follower.schedule)
                case End(code):
                    self._attack = self.attack_ending(view, code)
                case _:  # Alice has given up.
                    self._attack = uniform
        return afford(view, self._attack(view))

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        """An attack sees each move as a frame. An ending or a try gets the least that hides it."""
        follower = self._follow(view, plan)
        self._savings.advance(view)
        local = self._savings.local(follower)
        if local.index == 0:
            match follower.move:
                case Play():
                    schedule = copy.copy(follower.schedule)
                    schedule.start = 0
                    self._attack = self.attack_stage(local, schedule)
                case End(code) if local.budget > code.radius:
                    self._attack = self.hide_ending(local, code)
                case Try(rateless):
                    self._attack = erase_spans(rateless, local.budget, view.rng)
                case move:
                    self._attack = none if move else lambda _: uniform(view)
        return self._savings.pay(self._attack(local))

    def _follow(self, view: View, plan: Plan) -> Follower:
        if self._follower is None or view.frame == view.index == 0:
            self._follower, self._savings = Follower(plan), Savings(borrows=self._borrows)
        self._follower.advance(view)
        return self._follower


def best_move(schedule: Schedule, moves: Moves, budget: int) -> int:
    if isinstance(schedule, AdaptiveSchedule):
        return longest_delay(schedule, moves, budget)
    assert isinstance(schedule, FixedSchedule)
    return cheapest_defeat(schedule, moves)
